import doctest
import re
from pathlib import Path

import pytest

import resampcore as rc
from resampcore import geometry
from resampcore.kriging import _model

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs" / "kriging.md"]


@pytest.mark.parametrize("module", [rc, geometry, _model])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_snippets_run(page):
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(snippet, names)
    assert isinstance(names["p"], rc.Prediction)
