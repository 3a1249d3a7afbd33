"""What every methods paragraph has: how the curves and their intervals were estimated, and the works that it cites."""

import platform
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib.metadata import version

from pycifeq._version import __version__
from pycifeq.common.text import at_time, percent
from pycifeq.common.thresholds import EXTREME_TO_STOP, FEW_EVENTS
from pycifeq.findings.adjustment import Weighting
from pycifeq.findings.data import DataSummary
from pycifeq.findings.effect import MODEL_BASED, SCORE, WALD, WIDENED, WILSON
from pycifeq.findings.tests import CLUSTER_SHUFFLES, EVERY_RELABELLING, LIMIT, REPLICATES, SHUFFLES
from pycifeq.options.computing import ROBUST, Options
from pycifeq.report.wording.cells import THIN
from pycifeq.report.wording.facts import dropped_rows
from pycifeq.report.wording.weighting_methods import weighting_methods

_BETA_LIMITS = "mid-p beta limits that allow for one more event (after Fay, Brittain and Proschan 2013)"
WIDENED_CURVES = (
    f"Wherever few were still followed, or an estimate was 0 or 1, the intervals were widened if need be to "
    f"{_BETA_LIMITS}."
)
WIDENED_EFFECTS = (
    f"Where few of a group were still followed, its limits were widened if need be to {_BETA_LIMITS}. The two groups' "
    "limits were then combined by the method of variance estimates recovery."
)
_VARIANCES = {
    "greenwood": "Greenwood-type variances",
    "aalen": "Aalen-type variances",
    "robust": "robust (infinitesimal jackknife) variances",
    "lin": "Lin's variances (Lin 1997)",
}
# Each is listed when its key appears in the paragraph.
_REFERENCES = {
    "Aalen and Johansen 1978": "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov "
    "chains based on censored observations. Scandinavian Journal of Statistics 5, 141-150.",
    "Besag and Clifford 1991": "Besag J, Clifford P (1991). Sequential Monte Carlo p-values. Biometrika 78, 301-304.",
    "Cox 1972": "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34, "
    "187-220.",
    "Dobler 2017": "Dobler D (2017). A discontinuity adjustment for subdistribution function confidence bands applied "
    "to right-censored competing risks data. arXiv:1702.01081.",
    "Dobler and Pauly 2014": "Dobler D, Pauly M (2014). Approximative tests for the equality of two cumulative "
    "incidence functions of a competing risk. arXiv:1402.2209.",
    "Fay, Brittain and Proschan 2013": "Fay MP, Brittain EH, Proschan MA (2013). Pointwise confidence intervals for a "
    "survival distribution with small samples or heavy censoring. Biostatistics 14, 723-736.",
    "Fine and Gray 1999": "Fine JP, Gray RJ (1999). A proportional hazards model for the subdistribution of a "
    "competing risk. Journal of the American Statistical Association 94, 496-509.",
    "Grambsch and Therneau 1994": "Grambsch PM, Therneau TM (1994). Proportional hazards tests and diagnostics based "
    "on weighted residuals. Biometrika 81, 515-526.",
    "Gray 1988": "Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing "
    "risk. Annals of Statistics 16, 1141-1154.",
    "Holm 1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
    "Statistics 6, 65-70.",
    "Kraus 2007": "Kraus D (2007). Smooth tests of equality of cumulative incidence functions in two samples. "
    "Research Report 2197, Institute of Information Theory and Automation, Prague.",
    "Li, Meng, Raghunathan and Rubin 1991": "Li KH, Meng XL, Raghunathan TE, Rubin DB (1991). Significance levels from "
    "repeated p-values with multiply-imputed data. Statistica Sinica 1, 65-92.",
    "Li, Morgan and Zaslavsky 2018": "Li F, Morgan KL, Zaslavsky AM (2018). Balancing covariates via propensity score "
    "weighting. Journal of the American Statistical Association 113, 390-400.",
    "Lin 1997": "Lin DY (1997). Non-parametric inference for cumulative incidence functions in competing risks "
    "studies. Statistics in Medicine 16, 901-910.",
    "Mantel and Haenszel (1959)": "Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from "
    "retrospective studies of disease. Journal of the National Cancer Institute 22, 719-748.",
    "Pepe 1991": "Pepe MS (1991). Inference for events with dependent risks in multiple endpoint studies. Journal of "
    "the American Statistical Association 86, 770-778.",
    "Robins and Finkelstein 2000": "Robins JM, Finkelstein DM (2000). Correcting for noncompliance and dependent "
    "censoring in an AIDS clinical trial with inverse probability of censoring weighted (IPCW) log-rank tests. "
    "Biometrics 56, 779-788.",
    "Rubin 1987": "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. Wiley, New York.",
    "Wang et al. 2010": "Wang R, Lagakos SW, Gray RJ (2010). Testing and interval estimation for two-sample survival "
    "comparisons with small sample sizes and unequal censoring. Biostatistics 11, 676-692.",
    "White and Thompson 2005": "White IR, Thompson SG (2005). Adjusting for partially missing baseline measurements in "
    "randomized trials. Statistics in Medicine 24, 993-1007.",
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
        return "its large-sample distribution"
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


def references(paragraph: str) -> list[str]:
    return [reference for key, reference in _REFERENCES.items() if key in paragraph]


def describe_versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "pandas", "matplotlib"))
    return f"pycifeq {__version__}, Python {platform.python_version()}, {libraries}"
