"""One refusal for all the doubts."""

from collections.abc import Callable, Sequence

from pycifeq.common.errors import trusting
from pycifeq.report.wording.caveats.words import Words, functions_by_kind
from pycifeq.report.wording.doubts import codes, first_event, options, rows, times
from pycifeq.tidy.caveat import Doubt

DOUBTS: dict[str, Callable[..., Words]] = functions_by_kind([codes, first_event, options, rows, times])


def refusal(doubts: Sequence[Doubt], trusted: Sequence[str]) -> str:
    """Its last advice keeps the columns that are `trusted` already."""
    sentences = list(dict.fromkeys(" ".join(filter(None, DOUBTS[one.kind](**one.arguments))) for one in doubts))
    columns = list(dict.fromkeys(doubt.column for doubt in doubts))
    which = "these columns are meant as they stand" if len(columns) > 1 else f"{columns[0]!r} is meant as it stands"
    way_out = f"If {which}, use {trusting([*trusted, *columns])}."
    if len(sentences) == 1:
        return f"{sentences[0]} {way_out}"
    return "\n".join(["The data could be read in more than one way.", *(f"- {text}" for text in sentences), way_out])
