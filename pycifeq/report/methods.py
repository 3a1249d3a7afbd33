"""A methods paragraph that fits the options used, with its references."""

from pycifeq._version import __version__
from pycifeq.inference.wild_bootstrap import BOOTSTRAP_TESTS
from pycifeq.report.content import time_span
from pycifeq.report.document import percent
from pycifeq.report.plots import MOST_GROUPS_WITH_INTERVALS
from pycifeq.results.comparison import Band, ComparisonResult
from pycifeq.results.incidence import IncidenceResult
from pycifeq.results.many import ManyResult

# Each is listed when its key appears in the paragraph.
_REFERENCES = {
    "Aalen and Johansen 1978": "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov "
    "chains based on censored observations. Scandinavian Journal of Statistics 5, 141-150.",
    "Beyersmann et al. 2013": "Beyersmann J, Di Termini S, Pauly M (2013). Weak convergence of the wild bootstrap for "
    "the Aalen-Johansen estimator of the cumulative incidence function of a competing risk. Scandinavian Journal of "
    "Statistics 40, 387-402.",
    "Dobler and Pauly": "Dobler D, Pauly M. Approximative tests for the equality of two cumulative incidence functions "
    "of a competing risk. arXiv:1402.2209.",
    "Gray 1988": "Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing "
    "risk. Annals of Statistics 16, 1141-1154.",
    "Holm 1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
    "Statistics 6, 65-70.",
    "Lin 1997": "Lin DY (1997). Non-parametric inference for cumulative incidence functions in competing risks "
    "studies. Statistics in Medicine 16, 901-910.",
    "Pepe 1991": "Pepe MS (1991). Inference for events with dependent risks in multiple endpoint studies. Journal of "
    "the American Statistical Association 86, 770-778.",
}
_VARIANCES = {
    "greenwood": "Greenwood-type variances",
    "aalen": "Aalen-type variances",
    "lin": "Lin's variances (Lin 1997)",
}
_WEIGHTS = {"anderson-darling": "the Anderson-Darling weight", "hazard": "a kernel estimate of the hazard as weight"}
_TESTS = {
    "permutation": "a permutation test of the Greenwood-based Pearson p-value of the Cramér-von Mises statistic (a "
    "calibration, particular to pycifeq, of the test of Dobler and Pauly)",
    "pearson": "the Cramér-von Mises test with the Pearson approximation (Dobler and Pauly)",
    "box": "the Cramér-von Mises test with the Box approximation (Dobler and Pauly)",
    "cvm_limit": "the Cramér-von Mises test with the exact tail of its limit (Dobler and Pauly)",
    "cvm": "the wild bootstrap Cramér-von Mises test (Dobler and Pauly)",
    "ks": "the wild bootstrap Kolmogorov-Smirnov test (Dobler and Pauly)",
    "abc": "the wild bootstrap test of the area between the curves (suggested by Dobler and Pauly)",
    "pepe": "Pepe's test (Pepe 1991)",
    "gray": "Gray's test (Gray 1988)",
}
_SOFTWARE = f"The analysis used pycifeq {__version__}."


def references(paragraph: str) -> list[str]:
    return [reference for key, reference in _REFERENCES.items() if key in paragraph]


def _estimation(result: IncidenceResult, shows_intervals: bool = True) -> list[str]:
    data = result.data
    intervals = f" and pointwise {percent(result.confidence_level)} log-log intervals" * shows_intervals
    sentences = [
        "Cumulative incidence was estimated by the Aalen-Johansen method (Aalen and Johansen 1978), with other "
        f"events as competing risks{', allowing for delayed entry' * data.delayed_entry}, using "
        f"{_VARIANCES[result.variance]}{intervals}."
    ]
    if data.start is not None:
        sentences.append(f"All estimates are conditional on being free of events at time {data.start:g}.")
    if dropped := data.dropped.get("missing"):
        sentences.append(f"Subjects with missing values ({dropped:,}) were left out.")
    return sentences


def _adjustments(result: ComparisonResult) -> list[str]:
    options, sentences = result._battery.options, []
    if options.jitter:
        sentences.append(f"Ties were broken with normal noise of standard deviation {options.jitter:g}.")
    if not isinstance(options.weight, float):
        sentences.append(
            f"Integrated statistics used {_WEIGHTS.get(str(options.weight), 'a weight chosen by the analyst')}."
        )
    if callable(options.ks_weight) and "ks" in result.tests:
        sentences.append("The Kolmogorov-Smirnov statistic used a weight chosen by the analyst.")
    return sentences


def incidence_methods(result: IncidenceResult) -> str:
    return " ".join([*_estimation(result), _SOFTWARE])


def comparison_methods(result: ComparisonResult, band: Band) -> str:
    options, primary = result._battery.options, result.primary
    sentences = [
        *_estimation(result._incidence),
        f"The curves were compared from time {time_span(*result.interval, result.data.unit)}. The primary test was "
        f"{_TESTS[primary.name]}.",
    ]
    if others := [_TESTS[name].removesuffix(" (Dobler and Pauly)") for name in result.tests if name != primary.name]:
        sentences.append(f"Secondary tests, unadjusted for multiplicity, were: {'; '.join(others)}.")
    if {"box", "pearson", "cvm", "ks", "abc", "cvm_limit"} & (set(result.tests) - {primary.name}):
        sentences.append("The tests of the difference between the curves follow Dobler and Pauly.")
    if "pepe" in result.tests:
        side = {"two-sided": "two-sided", "greater": "one-sided, for a higher", "less": "one-sided, for a lower"}
        tail = " incidence in the first group" * (options.alternative != "two-sided")
        sentences.append(f"Pepe's test was {side[options.alternative]}{tail}.")
    if "gray" in result.tests:
        extent = "all follow-up" if options.interval is None else f"follow-up censored at time {result.interval[1]:g}"
        sentences.append(f"Gray's test used {extent}.")
    if "permutation" in result.tests:
        sentences.append(f"The permutation test used {result['permutation'].n_resamples:,} relabellings.")
    multipliers = "the analyst's own" if callable(options.multiplier) else options.multiplier
    sentences += [
        *_adjustments(result),
        f"The simultaneous {percent(band.confidence_level)} {band.kind} band for the difference"
        f"{', like the bootstrap tests,' * bool(set(BOOTSTRAP_TESTS) & set(result.tests))} came from "
        f"{options.resampler.n_resamples:,} wild bootstrap resamples with {multipliers} multipliers (Lin 1997; "
        "Beyersmann et al. 2013). Risk differences, log risk ratios and the difference in restricted mean time lost "
        "have Wald intervals.",
        _SOFTWARE,
    ]
    return " ".join(sentences)


def many_methods(result: ManyResult) -> str:
    first = result.comparisons[0]
    primaries = dict.fromkeys(comparison.primary.name for comparison in result.comparisons)
    tests = " or, according to their sizes, ".join(_TESTS[name] for name in primaries)
    within = f" within each value of {result.by}" if result.by else ""
    shows_intervals = any(len(panel.groups) <= MOST_GROUPS_WITH_INTERVALS for _, panel in result._panels)
    return " ".join([
        *_estimation(result._panels[0][1], shows_intervals),
        f"Pairs of groups were compared{within} by {tests}.",
        *_adjustments(first),
        f"The {len(result.comparisons)} p-values were adjusted by Holm's method (Holm 1979).",
        *["Gray's K-sample test (Gray 1988) served as the overall test."] * bool(len(result.overall)),
        _SOFTWARE,
    ])  # fmt: skip
