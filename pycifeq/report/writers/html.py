"""A printout as HTML: a self-contained page, or tables for a notebook. Jinja2 escapes every label."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pycifeq.common.text import printable
from pycifeq.report.figures.sheet import Sheet, render
from pycifeq.report.tables.table import Printout, Table
from pycifeq.report.wording.methods import describe_versions, references


@dataclass(frozen=True, kw_only=True)
class Page:
    """A report. Without a table of `subjects`, the results come first. `call` and `seed` repeat the analysis."""

    printout: Printout
    subjects: Table | None
    sheets: Sequence[Sheet]
    methods: str
    call: str
    seed: int | None


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("pycifeq.report.writers"),
        autoescape=True,
        finalize=_without_controls,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _without_controls(value: object) -> object:
    """A macro's own markup is of a subclass, and passes."""
    return printable(value) if type(value) is str else value


def to_notebook(printout: Printout) -> str:
    return str(_templates().get_template("notebook.html").render(printout=printout))


def to_page(page: Page) -> str:
    images = [(sheet.caption, base64.b64encode(render(sheet, "svg")).decode()) for sheet in page.sheets if sheet.panels]
    template = _templates().get_template("page.html")
    return str(
        template.render(vars(page), images=images, references=references(page.methods), versions=describe_versions())
    )
