"""A methods paragraph that fits the options used, with its references."""

from dataclasses import replace

from pycifeq._version import __version__
from pycifeq.common.errors import counted
from pycifeq.inference.catalogue import METHODS
from pycifeq.inference.intervals import contrasts
from pycifeq.inference.intervals.effects import WHERE_WILSON
from pycifeq.inference.intervals.hazard_ratios import SMALL_GROUP
from pycifeq.inference.resampling.noise import BOOTSTRAP_TESTS
from pycifeq.inference.resampling.redraws import resampled_name
from pycifeq.inference.result import TestResult, is_enumerated
from pycifeq.report.document import percent
from pycifeq.report.facts import holm_family, left_out, population_words, time_span
from pycifeq.report.plots import MOST_GROUPS_WITH_INTERVALS
from pycifeq.results.comparison import Band, ComparisonResult
from pycifeq.results.curves import Curves
from pycifeq.results.many import ManyResult
from pycifeq.results.summary import SummaryResult
from pycifeq.sample import Sample

# Each is listed when its key appears in the paragraph.
_REFERENCES = {
    "Aalen and Johansen 1978": "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov "
    "chains based on censored observations. Scandinavian Journal of Statistics 5, 141-150.",
    "Cox 1972": "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34, "
    "187-220.",
    "Dobler 2017": "Dobler D (2017). A discontinuity adjustment for subdistribution function confidence bands applied "
    "to right-censored competing risks data. arXiv:1702.01081.",
    "Dobler and Pauly 2014": "Dobler D, Pauly M (2014). Approximative tests for the equality of two cumulative "
    "incidence functions of a competing risk. arXiv:1402.2209.",
    "Fine and Gray 1999": "Fine JP, Gray RJ (1999). A proportional hazards model for the subdistribution of a "
    "competing risk. Journal of the American Statistical Association 94, 496-509.",
    "Gray 1988": "Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing "
    "risk. Annals of Statistics 16, 1141-1154.",
    "Holm 1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
    "Statistics 6, 65-70.",
    "Kraus 2007": "Kraus D (2007). Smooth tests of equality of cumulative incidence functions in two samples. "
    "Research Report 2197, Institute of Information Theory and Automation, Prague.",
    "Li, Morgan and Zaslavsky 2018": "Li F, Morgan KL, Zaslavsky AM (2018). Balancing covariates via propensity score "
    "weighting. Journal of the American Statistical Association 113, 390-400.",
    "Lin 1997": "Lin DY (1997). Non-parametric inference for cumulative incidence functions in competing risks "
    "studies. Statistics in Medicine 16, 901-910.",
    "Pepe 1991": "Pepe MS (1991). Inference for events with dependent risks in multiple endpoint studies. Journal of "
    "the American Statistical Association 86, 770-778.",
    "Wang et al. 2010": "Wang R, Lagakos SW, Gray RJ (2010). Testing and interval estimation for two-sample survival "
    "comparisons with small sample sizes and unequal censoring. Biostatistics 11, 676-692.",
}
_VARIANCES = {
    "greenwood": "Greenwood-type variances",
    "aalen": "Aalen-type variances",
    "robust": "robust (infinitesimal jackknife) variances",
    "lin": "Lin's variances (Lin 1997)",
}
_WEIGHTS = {"anderson-darling": "the Anderson-Darling weight", "hazard": "a kernel estimate of the hazard as weight"}
_TESTS = {name: method.description for name, method in METHODS.items()}
_ABOUT_MULTIPLIERS = {
    "greenwood": ", adjusted for tied times (after Dobler 2017)",
    "robust": ", one for each independent unit",
}
_WALD_OR_WILSON = (
    f"have Wald intervals, or {WHERE_WILSON}, Wilson limits on each group's effective size, combined by the method of "
    "variance estimates recovery."
)
_EFFECTS = {
    contrasts.RISK_DIFFERENCE: "risk differences",
    contrasts.RISK_RATIO: "risk ratios",
    contrasts.TIME_LOST: "differences in restricted mean time lost",
}
_HAZARD_MODELS = {
    contrasts.CAUSE_SPECIFIC: "Cause-specific hazard ratios came from Cox's model (Cox 1972), with Efron's rule "
    "for ties",
    contrasts.SUBDISTRIBUTION: "Subdistribution hazard ratios came from Fine and Gray's model (Fine and Gray 1999), "
    "with censoring estimated in each group",
}
_SOFTWARE = f"The analysis used pycifeq {__version__}."


def references(paragraph: str) -> list[str]:
    return [reference for key, reference in _REFERENCES.items() if key in paragraph]


def _estimation(result: Curves, shows_intervals: bool = True) -> list[str]:
    data = result.data
    intervals = f" and pointwise {percent(result.confidence_level)} log-log intervals" * shows_intervals
    sentences = [
        "Cumulative incidence was estimated by the Aalen-Johansen method (Aalen and Johansen 1978), with other "
        f"events as competing risks{', allowing for delayed entry' * data.delayed_entry}, using "
        f"{_VARIANCES[result.variance]}{intervals}."
    ]
    if data.weight_column is not None:
        sentences.append(f"Subjects were weighted by {data.weight_column}, and the weights were treated as known.")
    if data.adjusted_for:
        sentences += _weighting(result)
    if data.cluster_column is not None:
        sentences.append(
            f"Variances allowed for dependence within {data.clusters:,} clusters of {data.cluster_column}."
        )
    if result.variance == "robust":
        sentences.append("Intervals used t quantiles on the effective number of independent units.")
    if data.start is not None:
        sentences.append(f"All estimates are conditional on being free of events at time {data.start:g}.")
    if data.dropped:
        sentences.append(f"The analysis left out {left_out(data.dropped)}.")
    return sentences


def _weighting(result: Curves) -> list[str]:
    data = result.data
    strata = result.sample.strata
    covariates = dict.fromkeys([*data.adjusted_for, *([] if strata is None else [strata.column])])
    model = "multinomial logistic" if len(data.groups) > 2 else "logistic"
    if data.population == "all":
        weight = "the inverse of its propensity for its own group"
    elif data.population != "overlap":
        weight = f"its propensity for group {data.population} over that for its own group"
    elif len(data.groups) == 2:
        weight = "its propensity for the other group (overlap weights; Li, Morgan and Zaslavsky 2018)"
    else:
        weight = (
            "the harmonic mean of its propensities over that for its own group (overlap weights, after Li, Morgan and "
            "Zaslavsky 2018)"
        )
    return [
        f"The curves were adjusted for {', '.join(covariates)}, with propensities from a {model} model of the group.",
        f"Each subject was weighted by {weight}, so the curves describe {population_words(data)}.",
        "Variances allowed for the fit of that model, and balance was measured by standardised differences.",
    ]


def _adjustments(result: ComparisonResult) -> list[str]:
    options = result._battery.options
    sentences = []
    if options.jitter:
        sentences.append(f"Ties were broken with normal noise of standard deviation {options.jitter:g}.")
    if not isinstance(options.weight, float):
        sentences.append(
            f"Integrated statistics used {_WEIGHTS.get(str(options.weight), 'a weight chosen by the analyst')}."
        )
    if callable(options.ks_weight) and "ks" in result.tests:
        sentences.append("The Kolmogorov-Smirnov statistic used a weight chosen by the analyst.")
    return sentences


def incidence_methods(result: Curves) -> str:
    return " ".join([*_estimation(result), _SOFTWARE])


def summary_methods(result: SummaryResult) -> str:
    curves = result._blocks[0].curves
    plan = result._plan
    sentences = _estimation(replace(curves, data=result.data))
    sentences += ["Survival free of all events is the Kaplan-Meier estimate."] * plan.event_free
    sentences += [f"The analysis was repeated for each value of {result.by}."] * bool(result.by)
    sentences += ["Each factor was analysed alone, without adjustment for the others."] * bool(result.factors)
    sentences += _factor_losses(result)
    sentences += [*_summary_tests(result), *_summary_effects(result)]
    return " ".join([*sentences, "Follow-up was estimated by the reverse Kaplan-Meier method.", _SOFTWARE])


def _factor_losses(result: SummaryResult) -> list[str]:
    """The rows that a factor lacks, beyond those that the whole table does."""
    sentences = []
    everybody = sum(group.size for group in result.data.groups)
    for block in result._blocks if result.factors else ():
        if lost := everybody - len(block.curves.sample.rows):
            sentences.append(f"For {block.label}, {counted(lost, 'subject')} with no value of it had to be left out.")
    return sentences


def _calibration(test: TestResult, sample: Sample, asked: int) -> str:
    if test.n_resamples is None:
        return "its large-sample limit"
    if is_enumerated(test, asked):
        return "all possible relabellings"
    return f"{test.n_resamples:,} {resampled_name(sample.rows).replace('shuffles', 'shuffles of the outcomes')}"


def _summary_tests(result: SummaryResult) -> list[str]:
    made = [outcome.tests for block in result._blocks for outcome in block.outcomes if outcome.tests]
    if not made:
        return []
    ways = dict.fromkeys(
        _calibration(outcome.tests["smooth"], block.curves.sample, result._plan.options.resampler.n_resamples)
        for block in result._blocks
        for outcome in block.outcomes
        # Without degrees of freedom there was nothing to calibrate.
        if "smooth" in outcome.tests and outcome.tests["smooth"].df
    )
    has_smooth = any("smooth" in tests for tests in made)
    test = _TESTS["smooth"]
    if ways:
        test += f", using {' or, depending on the data, '.join(ways)}"
    within = f", within strata of {result.strata}," * bool(result.strata)
    extent = "all follow-up" if result.until is None else f"follow-up up to time {result.until:g}"
    sentences = [
        f"For each cause the groups were compared over {extent}{within} by {test if has_smooth else _TESTS['gray']}."
    ]
    with_gray = sum("gray" in tests for tests in made)
    if has_smooth and with_gray:
        sentences.append(f"{_TESTS['gray']} is given beside it{'' if with_gray == len(made) else ', where defined'}.")
    if result.by:
        family = holm_family(result.tests)
        return [*sentences, f"P-values were also adjusted by Holm's method (Holm 1979), for {family}."]
    return sentences + ["P-values were not adjusted for the number of tests."] * (len(made) > 1)


def _summary_effects(result: SummaryResult) -> list[str]:
    measures = result._plan.effects.measures
    within = f", stratified by {result.strata}" * bool(result.strata)
    sentences = [f"{words}{within}." for measure, words in _HAZARD_MODELS.items() if measure in measures]
    sentences += ["They have Wald intervals, or for a group without events a one-sided score limit."] * bool(sentences)
    samples = [block.curves.sample for block in result._blocks]
    if contrasts.SUBDISTRIBUTION in measures and any(_has_small_group(sample) for sample in samples):
        sentences.append(
            f"For a group of under {SMALL_GROUP} subjects, the interval of a subdistribution hazard ratio rested on "
            "the larger of the robust and the model-based variance."
        )
    if sentences and samples[0].rows.weight is not None:
        sentences.append(
            "Because of the weights, a hazard ratio's interval was widened if need be to the score limit that a group "
            "would have had without its events."
        )
    if names := [words for measure, words in _EFFECTS.items() if measure in measures]:
        sentences.append(f"{' and '.join(names).capitalize()} {_WALD_OR_WILSON}")
    return sentences + ["Each effect size's p-value is the level at which its interval reaches no effect."] * bool(
        measures
    )


def _has_small_group(sample: Sample) -> bool:
    return not sample.rows.is_robust and bool(sample.counts.sum(axis=1).min() < SMALL_GROUP)


def comparison_methods(result: ComparisonResult, band: Band) -> str:
    options = result._battery.options
    primary = result.primary
    sentences = [
        *_estimation(result._curves),
        f"The curves were compared from time {time_span(*result.interval, result.data.unit)}. The primary test was "
        f"{_TESTS[primary.name]}.",
    ]
    if others := [
        _TESTS[name].removesuffix(" (Dobler and Pauly 2014)") for name in result.tests if name != primary.name
    ]:
        sentences.append(f"Secondary tests, unadjusted for multiplicity, were: {'; '.join(others)}.")
    if {"box", "pearson", "cvm", "ks", "abc", "cvm_limit"} & (set(result.tests) - {primary.name}):
        sentences.append("The tests of the difference between the curves follow Dobler and Pauly 2014.")
    if "pepe" in result.tests:
        side = {"two-sided": "two-sided", "greater": "one-sided, for a higher", "less": "one-sided, for a lower"}
        tail = " incidence in the first group" * (options.alternative != "two-sided")
        sentences.append(f"Pepe's test was {side[options.alternative]}{tail}.")
    extent = "all follow-up" if options.interval is None else f"follow-up censored at time {result.interval[1]:g}"
    sentences += [f"{METHODS[name].subject} used {extent}." for name in ("gray", "smooth") if name in result]
    for name in ("permutation", "smooth"):
        if name in result.tests:
            way = _calibration(result[name], result._curves.sample, options.resampler.n_resamples)
            sentences.append(f"The {name} test's p-value came from {way}.")
    multipliers = "the analyst's own" if callable(options.multiplier) else options.multiplier
    sentences += [
        *_adjustments(result),
        f"The simultaneous {percent(band.confidence_level)} {band.kind} band for the difference"
        f"{', like the bootstrap tests,' * bool(set(BOOTSTRAP_TESTS) & set(result.tests))} came from "
        f"{options.resampler.n_resamples:,} wild bootstrap resamples with {multipliers} multipliers (Lin 1997; "
        f"Dobler and Pauly 2014){_ABOUT_MULTIPLIERS.get(options.variance, '')}. "
        "Risk differences, log risk ratios and the difference in restricted mean time lost "
        f"{_WALD_OR_WILSON}",
        _SOFTWARE,
    ]
    return " ".join(sentences)


def many_methods(result: ManyResult) -> str:
    first = result.comparisons[0]
    primaries = dict.fromkeys(comparison.primary.name for comparison in result.comparisons)
    tests = " or, according to their sizes, ".join(_TESTS[name] for name in primaries)
    within = f" within each value of {result.by}" if result.by else ""
    columns = {"gray": "pvalue", "smooth": "pvalue_smooth"}
    overall = [_TESTS[name] for name, column in columns.items() if result.overall[column].notna().any()]
    shows_intervals = any(len(panel.groups) <= MOST_GROUPS_WITH_INTERVALS for _, panel in result._panels)
    return " ".join(
        [
            *_estimation(replace(result._panels[0][1]._curves, data=result.data), shows_intervals),
            f"Pairs of groups were compared{within} by {tests}.",
            *_adjustments(first),
            f"The {len(result.comparisons)} p-values were adjusted by Holm's method (Holm 1979).",
            *[f"All groups together were compared by {' and by '.join(overall)}."] * bool(overall),
            _SOFTWARE,
        ]
    )
