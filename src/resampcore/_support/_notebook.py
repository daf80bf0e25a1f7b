"""How results show in a notebook."""

import html

import pandas as pd


class Shown:
    """The summary, as text that neither HTML nor MathJax interprets, above any table."""

    def _preview(self) -> pd.DataFrame | None:
        return None

    def _repr_html_(self) -> str:
        preview = self._preview()
        table = (
            "" if preview is None else preview.to_html(max_rows=10, float_format="{:.5g}".format)
        )
        summary = f"<pre>{html.escape(repr(self))}</pre>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{summary}{table}</div>'
