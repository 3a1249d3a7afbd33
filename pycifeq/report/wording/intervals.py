"""The intervals that some estimates and effect sizes had, for a methods paragraph or a footnote."""

from collections.abc import Iterable

from pycifeq.common.thresholds import FEW_EVENTS
from pycifeq.options.computing import ROBUST, Options
from pycifeq.report.wording.cells import THIN
from pycifeq.tidy.effect import MODEL_BASED, SCORE, WALD, WIDENED, WILSON

_BETA_LIMITS = "mid-p beta limits that allow for one more event (after Fay, Brittain and Proschan 2013)"
WIDENED_CURVES = (
    f"Wherever few were still followed, or an estimate was 0 or 1, the intervals were widened if need be to "
    f"{_BETA_LIMITS}."
)
WIDENED_EFFECTS = (
    f"Where few of a group were still followed, its limits were widened if need be to {_BETA_LIMITS}. The two groups' "
    "limits were then combined by the method of variance estimates recovery."
)


def where_wilson(options: Options) -> str:
    few = f"fewer than {FEW_EVENTS} events of the cause"
    if options.variance == ROBUST:
        few = f"an effective number of events of the cause below {FEW_EVENTS}"
    where = f"where a group had {few}, or a risk at or next to 0 or 1"
    if options.event_free:
        where += f", or for event-free survival effectively fewer than {FEW_EVENTS} subjects without an event"
    return where


def interval_words(kinds: Iterable[str], options: Options) -> str:
    """Of the `kinds` that were used, and no others."""
    where = f", {where_wilson(options)}" if options.margin is None else ""
    words = {
        WALD: "Wald intervals",
        WIDENED: "Wald intervals",
        MODEL_BASED: "Wald intervals",
        WILSON: "Wilson limits on each group's effective size, combined by the method of variance estimates recovery"
        + where,
        SCORE: "a one-sided score limit where a group had no events",
    }
    used = set(kinds)
    return ", or ".join(dict.fromkeys(text for kind, text in words.items() if kind in used)) or "no intervals"


def thin_footnotes(texts: Iterable[str], options: Options) -> list[str]:
    """What the mark means, if any of these cells has it."""
    if not any(text.endswith(f"]{THIN}") for text in texts):
        return []
    interval = "allows for that" if options.like is None else "may be far too narrow"
    return [f"[n]{THIN}: a group has only n at risk, and the interval {interval}."]
