"""The page of ``--report``: one file that holds its pictures, and loads and runs nothing."""

from resampcore._cli.report.pages import page_of_many, page_of_one

__all__ = ["page_of_many", "page_of_one"]
