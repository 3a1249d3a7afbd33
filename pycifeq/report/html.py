"""Results as HTML: a self-contained page, or tables for a notebook. Jinja2 escapes every label."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

from pycifeq.common.files import PathLike, written
from pycifeq.report import figures
from pycifeq.report.call import describe_versions
from pycifeq.report.document import Document, Table, printable
from pycifeq.report.methods import references

Pictures = Sequence[tuple[str, figures.Picture]]


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("pycifeq.report"),
        autoescape=True,
        finalize=_without_controls,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _without_controls(value: object) -> object:
    """A macro's own markup is of a subclass, and passes."""
    return printable(value) if type(value) is str else value


def fragment(document: Document) -> str:
    return str(_templates().get_template("notebook.html").render(document=document))


def page(
    path: PathLike | None,
    document: Document,
    subjects: Table | None,
    pictures: Pictures,
    methods: str,
    call: str,
    seed: int | None,
) -> str:
    """`pictures` are captions with their panels. Without a table of `subjects`, the results come first."""
    images = [
        (caption, base64.b64encode(figures.render(panels, "svg")).decode()) for caption, panels in pictures if panels
    ]
    text: str = (
        _templates()
        .get_template("page.html")
        .render(
            document=document,
            subjects=subjects,
            images=images,
            methods=methods,
            references=references(methods),
            call=call,
            seed=seed,
            versions=describe_versions(),
        )
    )
    return written(path, text)
