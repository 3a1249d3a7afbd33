"""What every methods paragraph has: how the curves were estimated, and where a p-value came from."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from pycifeq._version import __version__
from pycifeq.common.text import at_time, percent
from pycifeq.common.thresholds import EXTREME_TO_STOP
from pycifeq.options.computing import ROBUST, Options
from pycifeq.report.wording.facts import dropped_rows
from pycifeq.report.wording.intervals import WIDENED_CURVES
from pycifeq.report.wording.weighting_methods import weighting_methods
from pycifeq.tidy.balance import Weighting
from pycifeq.tidy.data import DataSummary
from pycifeq.tidy.tests import CLUSTER_SHUFFLES, EVERY_RELABELLING, LIMIT, REPLICATES, SHUFFLES

_VARIANCES = {
    "greenwood": "Greenwood-type variances",
    "aalen": "Aalen-type variances",
    "robust": "robust (infinitesimal jackknife) variances",
    "lin": "Lin's variances (Lin 1997)",
}


def paragraph(sentences: Iterable[str]) -> str:
    return " ".join([*sentences, f"The analysis used pycifeq {__version__}."])


def incidence_methods(
    data: DataSummary, weightings: Sequence[Weighting], variance: str, confidence_level: float
) -> str:
    return paragraph(estimation(data, weightings, variance, confidence_level))


def estimation(
    data: DataSummary,
    weightings: Sequence[Weighting],
    variance: str,
    confidence_level: float | None,
) -> Iterator[str]:
    yield curves(data, variance, confidence_level)
    if confidence_level is not None:
        yield WIDENED_CURVES
    yield from design(data, weightings, variance, strata=None)


def curves(data: DataSummary, variance: str, confidence_level: float | None) -> str:
    """Without a `confidence_level`, no intervals are shown."""
    event_types = sum(status.role != "censored" and status.count > 0 for status in data.statuses)
    competing = ", with other events as competing risks" if event_types > 1 else ""
    entry = ", allowing for delayed entry" if data.delayed_entry else ""
    intervals = "" if confidence_level is None else f" and pointwise {percent(confidence_level)} log-log intervals"
    return (
        f"Cumulative incidence was estimated by the Aalen-Johansen method (Aalen and Johansen 1978){competing}{entry}, "
        f"using {_VARIANCES[variance]}{intervals}."
    )


def design(data: DataSummary, weightings: Sequence[Weighting], variance: str, strata: str | None) -> Iterator[str]:
    """Weights, clusters, a landmark, and who was left out."""
    if data.weight_column is not None:
        yield f"Subjects were weighted by {data.weight_column}, and the weights were treated as known."
    yield from weighting_methods(data, weightings, strata)
    if data.cluster_column is not None:
        yield f"Variances allowed for dependence within {data.clusters:,} clusters of {data.cluster_column}."
    if variance == ROBUST:
        yield "Intervals used t quantiles on the effective number of independent units."
    if data.start is not None:
        yield f"All estimates are conditional on being free of events at {at_time(data.start, data.unit).lower()}."
    if data.dropped:
        yield f"The analysis left out {dropped_rows(data)}."


def calibration_words(calibration: str, options: Options) -> str:
    """What a p-value came from."""
    if calibration == LIMIT:
        return "its large-sample limit"
    if calibration == EVERY_RELABELLING:
        return "all possible relabellings"
    count = f"at most {options.n_resamples:,}" if options.stops_early else f"{options.n_resamples:,}"
    if calibration == SHUFFLES:
        return f"{count} shuffles of the outcomes"
    return f"{count} {calibration}"


def resampling(data: DataSummary, options: Options, calibrations: Collection[str]) -> Iterator[str]:
    """Give the rules that only a p-value from replicates follows."""
    has_known_weights = data.weight_column is not None and not data.adjusted_for
    if has_known_weights and {SHUFFLES, CLUSTER_SHUFFLES}.intersection(calibrations):
        yield "A p-value from shuffles allowed for one event that a subject with a large weight might have had."
    if options.stops_early and set(REPLICATES).intersection(calibrations):
        yield (
            f"Shuffling or redrawing was set to stop once {EXTREME_TO_STOP} replicates were at least as extreme as the "
            "data (Besag and Clifford 1991)."
        )
