"""Which checks an analysis gets."""

from collections.abc import Iterator
from dataclasses import replace

from pycifeq.analysis.pair import Pair
from pycifeq.bridge.checks.fitted_weights import check_dropout, check_fitted_weights, refitted
from pycifeq.bridge.checks.hazard_ratios import check_hazard_ratios
from pycifeq.bridge.checks.packages import check_estimates, check_follow_up, check_gray, check_time_lost
from pycifeq.bridge.checks.transcriptions import REPLICATES, check_null_pearson, check_paper, check_smooth
from pycifeq.bridge.checks.weighted import check_weighted_difference, check_weighted_estimates, check_weighted_smooth
from pycifeq.findings.checks import Check, not_compared
from pycifeq.inference.inputs import inputs_of
from pycifeq.options.computing import ROBUST, Options
from pycifeq.registry.tests import BOOTSTRAP_TESTS
from pycifeq.sample.sample import Sample


def check_everything(sample: Sample, cause: list[int], options: Options) -> Iterator[Check]:
    """The `sample` is adjusted and jittered already."""
    options = replace(options, jitter=None, primary="auto")
    if options.variance == ROBUST:
        yield from _weighted_checks(sample, cause, options)
    else:
        yield from _plain_checks(sample, cause, options)
    if len(sample.groups) > 1:
        yield from check_hazard_ratios(inputs_of(sample, cause, options))
    yield check_follow_up(sample)


def _pair(sample: Sample, cause: list[int], options: Options) -> Pair:
    """The tests of two curves know no strata."""
    return Pair(replace(sample, rows=replace(sample.rows, stratum=None)), cause, options)


def _weighted_checks(sample: Sample, cause: list[int], options: Options) -> Iterator[Check]:
    fit = None
    if sample.rows.fit is not None:
        fit = refitted(sample)
        if fit is None:
            yield not_compared("fitted weights", "glm", "the covariates separate the groups, or have far values")
            return
        yield check_fitted_weights(sample, fit)
    if sample.rows.dropout is None:
        yield from check_weighted_estimates(sample, cause, fit)
    else:
        yield from check_dropout(sample, cause, fit)
    if len(sample.groups) > 1:
        yield from check_weighted_smooth(inputs_of(sample, cause, options), fit)
    if len(sample.groups) == 2:
        pair = _pair(sample, cause, replace(options, weight=1.0, tests=("pearson",)))
        yield from check_weighted_difference(pair, fit)


def _plain_checks(sample: Sample, cause: list[int], options: Options) -> Iterator[Check]:
    yield from check_estimates(sample, cause)
    if len(sample.groups) > 1:
        inputs = inputs_of(sample, cause, options)
        yield from check_gray(inputs)
        yield from check_smooth(inputs)
    if len(sample.groups) != 2:
        yield not_compared("the paper's tests", "paper in R", "they need exactly two groups")
        return
    weight = options.weight if options.weight == "anderson-darling" else 1.0
    if weight != options.weight or options.ks_weight != 1:
        yield not_compared("your weight", "paper in R", "R has no copy of it, so the tests ran with weight 1")
    tests = (*BOOTSTRAP_TESTS, "box", "pearson")
    pair = _pair(sample, cause, replace(options, weight=weight, ks_weight=1.0, tests=tests, n_resamples=REPLICATES))
    yield check_time_lost(pair)
    yield from check_paper(pair)
    yield check_null_pearson(pair.inputs)
