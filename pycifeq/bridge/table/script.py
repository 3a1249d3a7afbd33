"""check.R: the templates filled in for one table, without the functions that it does not call.

In a template, a line that opens with #% is Jinja's. A blank line before a line at the margin ends a paragraph.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pycifeq.bridge.table.needs import Needs

_FOLDERS = (Path(__file__).with_name("templates"), Path(__file__).parent.with_name("scripts"))
_PARTS = {
    "Part 1. The analysis": ("analysis.R", "models.R"),
    "Part 2. What no package has": (
        "weights.R",
        "dropout.R",
        "intervals.R",
        "thin.R",
        "strata.R",
        "hazard_ratios.R",
        "proportional.R",
        "margin.R",
        "interaction.R",
        "pooling.R",
        "smooth.R",
        "risk_table.R",
    ),
    "Part 3. The comparison": ("comparison.R",),
}
_LINE_WIDTH = 120


@dataclass(frozen=True)
class Script:
    """The `body` takes `all_rows` and `published`, and gives `both`. The `head` reads, and the `tail` prints."""

    head: str
    body: str
    tail: str

    def __str__(self) -> str:
        return "\n\n".join([self.head, self.body, self.tail]) + "\n"


def script_for(needs: Needs) -> Script:
    files = {name: re.split(r"\n\n+(?=\S)", _filled(name, needs)) for names in _PARTS.values() for name in names}
    settings = _filled("settings.R", needs)
    called = _called_functions([settings, *(paragraph for file in files.values() for paragraph in file)])
    paragraphs = [settings]
    for title, names in _PARTS.items():
        paragraphs.append(f"# {title} ".ljust(_LINE_WIDTH, "-"))
        for name in names:
            kept = [paragraph for paragraph in files[name] if _defined_by(paragraph) in (None, *called)]
            # A file's opening comment goes with its last function.
            if any(map(_defined_by, kept)):
                paragraphs += kept
    return Script(_filled("head.R", needs), "\n\n".join(paragraphs), _filled("tail.R", needs))


@cache
def _template(name: str) -> Any:
    from jinja2 import StrictUndefined, Template

    path = next(folder / name for folder in _FOLDERS if (folder / name).exists())
    # Jinja's own line statements would swallow the blank lines after them.
    source = re.sub(r"^#% (.*)\n", r"{% \1 %}", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return Template(source, undefined=StrictUndefined)


def _filled(name: str, needs: Needs) -> str:
    return str(_template(name).render(needs, **_phrases(needs))).strip()


def _phrases(needs: Needs) -> dict[str, str]:
    """Several templates use these bits of code."""
    correlation_of_reaches = "correlation_of_reaches" if needs["thin"] else "correlation_of_limits"
    return {
        "design": ", design" if needs["robust"] else "",
        "subjects_of_rows": "subjects_of(rows)" if needs["censoring"] else "rows",
        "size_of_limits": "cautious_size(p)" if needs["margin"] and not needs["like"] else "binomial_size(p)",
        "last_rows": "last_pieces(rows)" if needs["censoring"] else "rows",
        "correlation": "correlation(first, second)" if needs["robust_effects"] else "0",
        "correlation_of_reaches": f"{correlation_of_reaches}(first, second)" if needs["robust_effects"] else "0",
    }


def _defined_by(paragraph: str) -> str | None:
    found = re.search(r"^(\w+) <- function", paragraph, re.MULTILINE)
    return found[1] if found else None


def _called_functions(paragraphs: Sequence[str]) -> set[str]:
    """Follow the calls from the paragraphs that define no function."""
    functions = {_defined_by(paragraph): paragraph for paragraph in paragraphs}
    waiting = [paragraph for paragraph in paragraphs if _defined_by(paragraph) is None]
    called: set[str] = set()
    while waiting:
        code = re.sub(r'"[^"\n]*"|#.*', "", waiting.pop())
        # A name after $, or one that is given a value, is not the function of that name.
        for name in re.findall(r"(?<![$\w.])(\w+)\b(?! (?:=|<-) )", code):
            if name in functions and name not in called:
                called.add(name)
                waiting.append(functions[name])
    return called
