"""Pairs of several groups, in each subgroup and for each cause, beside the tests of all groups together."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from pycifeq.analysis.blocks import Part, Split, split
from pycifeq.analysis.curves import Curves, estimate_curves
from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.analysis.pair import Pair, checked_pair
from pycifeq.caveats import about_assumptions, about_data, about_estimates
from pycifeq.common import limits
from pycifeq.common.errors import InputError
from pycifeq.common.progress import progress_bar
from pycifeq.findings.caveat import Caveat, Place, placed
from pycifeq.findings.data import Label
from pycifeq.findings.tests import FamilyTest, ManyNumbers, calibration_of, fields_of, frame_of_tests
from pycifeq.inference.diagnostics.tests import holm_caveats
from pycifeq.inference.inputs import inputs_of
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, run_tests
from pycifeq.inference.significance.holm import are_holm_bounds, holm
from pycifeq.options.computing import Options
from pycifeq.sample.columns.levels import Level
from pycifeq.sample.sample import Sample, describe

_OVERALL_TESTS = ("gray", "smooth")
_OVERALL = ["statistic", "df", "pvalue", "pvalue_holm", "statistic_smooth", "pvalue_smooth", "pvalue_smooth_holm"]


@dataclass(frozen=True)
class Family:
    """`pairs` and `curves` come with the label of their subgroup."""

    numbers: ManyNumbers
    pairs: list[tuple[Label | None, Pair]]
    curves: list[tuple[Label | None, Curves]]


def compare_family(sample: Sample, options: Options) -> Family:
    sample.require_groups()
    causes = sample.each_cause() if options.each_cause else [sample.find_causes(options.cause)]
    wanted = _pairs_of_levels(sample, options.reference)
    prepare = partial(_adjusted_if_possible, causes=causes, options=options)
    blocks = split(sample, options.division, prepare, limits.GROUPS)
    total = (len(blocks.parts) + len(blocks.refusals)) * len(causes) * len(wanted)
    if total > limits.COMPARISONS:
        raise InputError(f"That makes {total:,} comparisons, and at most {limits.COMPARISONS:,} are supported.")

    caveats = blocks.caveats
    notes = list(sample.notes)
    curves = []
    overall: list[FamilyTest] = []
    calibrations: set[str] = set()
    for part in blocks.parts:
        caveats += placed(part.caveats, block=part.label)
        groups = len(part.sample.groups)
        # A lone group has no adjusted curve.
        if groups == 1 and part.sample.covariates is not None:
            continue
        # Two groups get the caveats of their adjustment as a pair.
        if groups > 2:
            caveats += placed(part.sample.caveats, block=part.label, groups=())
        # Each pair has its own model, and says how that was extended.
        for note in part.sample.notes:
            if note.kind is not about_assumptions.terms_added:
                notes.append(note)
            elif groups > 2:
                notes += placed([note], block=part.label, groups=())
        curves.append((part.label, estimate_curves(part.sample, causes, options.variance, options.confidence_level)))
        if groups > 1:
            tests = _overall_tests(part, causes, options, notes)
            replicates = replicates_name(part.sample.rows)
            calibrations.update(calibration_of(one.test, replicates) for one in tests if one.test.name == "smooth")
            overall += tests

    pairs = _compare_pairs(blocks, causes, wanted, options, caveats, notes)
    caveats += holm_caveats([pair.tested.primary.mc_error for _, pair in pairs], options)
    primaries = []
    for subgroup, pair in pairs:
        primaries.append(FamilyTest(subgroup, pair.sample.cause_label(pair.cause), pair.tested.primary, pair.tested))
        calibrations.update(pair.tested.calibrations.values())
    numbers = ManyNumbers(
        data=describe(blocks.whole, [status for cause in causes for status in cause]),
        options=options,
        by=blocks.by,
        pairs=_with_holm(primaries),
        overall=_with_holm(_with_holm(overall, "gray"), "smooth"),
        tests_run=frozenset(pairs[0][1].tested.tests),
        calibrations=frozenset(calibrations),
        fewest_groups=min(len(own.groups) for _, own in curves),
        caveats=tuple(caveats),
        notes=tuple(notes),
    )
    return Family(numbers, pairs, curves)


def _adjusted_if_possible(sample: Sample, causes: list[list[int]], options: Options) -> Sample:
    if len(sample.groups) < 2:
        return sample
    return weighted_and_checked(sample, causes, options, weighs_dropout=False)[0]


def _pairs_of_levels(sample: Sample, reference: object) -> list[tuple[Level, Level]]:
    """Give all pairs, or each other group with the reference."""
    levels = sample.groups.levels
    base = None if reference is None else levels[sample.groups.require("The reference", reference)]
    target = None if sample.covariates is None else sample.covariates.target
    if target is not None and len(levels) > 2 and base != target:
        raise InputError(
            f"The model is fitted to each pair, so the population {target!r} must be in each. Name that group in "
            "reference= too."
        )
    if base is None:
        return list(itertools.combinations(levels, 2))
    return [(level, base) for level in levels if level != base]


def _overall_tests(part: Part, causes: list[list[int]], options: Options, notes: list[Caveat]) -> list[FamilyTest]:
    """Run those that are defined, for each cause."""
    overall = []
    for cause in causes:
        tests, left_out = run_tests(inputs_of(part.sample, cause, options), _OVERALL_TESTS, optional=_OVERALL_TESTS)
        notes += [about_estimates.overall_test_left_out(reason=note.figures["reason"]) for note in left_out]
        notes += notes_of(tests.values())
        overall += [FamilyTest(part.label, part.sample.cause_label(cause), test) for test in tests.values()]
    return overall


def _with_holm(family: Sequence[FamilyTest], name: str | None = None) -> tuple[FamilyTest, ...]:
    """Adjust the tests that have this `name`, or else all of them."""
    chosen = [index for index, one in enumerate(family) if name in (None, one.test.name)]
    pvalues = [family[index].test.pvalue for index in chosen]
    mc_errors = [family[index].test.mc_error or 0.0 for index in chosen]
    adjusted = list(family)
    for index, pvalue, is_bound in zip(chosen, holm(pvalues), are_holm_bounds(pvalues, mc_errors), strict=True):
        adjusted[index] = replace(family[index], pvalue_holm=float(pvalue), is_holm_bound=bool(is_bound))
    return tuple(adjusted)


def _compare_pairs(
    blocks: Split,
    causes: list[list[int]],
    wanted: list[tuple[Level, Level]],
    options: Options,
    caveats: list[Caveat],
    notes: list[Caveat],
) -> list[tuple[Label | None, Pair]]:
    """Within subgroups, a pair that cannot be analysed is left out, unless none is left."""
    tasks = [
        (part, cause, levels)
        for part, cause, levels in itertools.product(blocks.parts, causes, wanted)
        if set(levels) <= set(part.sample.groups.levels)
    ]
    if not tasks:
        blocks.raise_first_refusal()
        raise InputError("There is nothing to compare: no subgroup has two of the groups, or nobody has an event.")
    pairs = []
    refusals = []
    with progress_bar("Comparing", len(tasks)) as report:
        for done, (part, cause, levels) in enumerate(tasks, start=1):
            # With adjust, each pair gets a model of its own.
            two = part.unadjusted.keep_groups([part.unadjusted.groups.levels.index(level) for level in levels])
            place = Place(part.label, two.cause_label(cause), tuple(two.groups.shown()))
            try:
                pair = checked_pair(two, cause, options)
            except InputError as error:
                refusals.append(InputError(f"{place.described(blocks.by)}: {error}"))
                if blocks.by is None:
                    raise refusals[0] from error
                own = [about_data.left_out(reason=str(error))]
            else:
                pairs.append((part.label, pair))
                own = pair.caveats
                notes += [
                    replace(note, place=place) for note in pair.notes if note.kind is about_assumptions.terms_added
                ]
            caveats += [replace(caveat, place=place) for caveat in own]
            report(done)
    if not pairs:
        raise refusals[0]
    return pairs


def overall_frame(many: ManyNumbers) -> pd.DataFrame:
    """Give a row for each subgroup and cause for which either test is defined."""
    rows: dict[object, dict[str, Any]] = {}
    for one in many.overall:
        test = one.test
        row = rows.setdefault((one.subgroup, one.cause), {"subgroup": one.subgroup, "cause": one.cause})
        if test.name == "gray":
            row |= {"statistic": test.statistic, "df": test.df, "pvalue": test.pvalue, "pvalue_holm": one.pvalue_holm}
        else:
            row |= {
                "statistic_smooth": test.statistic,
                "pvalue_smooth": test.pvalue,
                "pvalue_smooth_holm": one.pvalue_holm,
                "mc_error_smooth": test.mc_error,
                "n_resamples_smooth": test.n_resamples,
            }
    columns = ["subgroup", "cause", *_OVERALL]
    types: dict[str, Any] = {"pvalue_holm": float, "pvalue_smooth_holm": float}
    if many.options.stops_early:
        columns += ["mc_error_smooth", "n_resamples_smooth"]
        types["n_resamples_smooth"] = "Int64"
    return pd.DataFrame(list(rows.values()), columns=columns).astype(types)


def pair_frame(pairs: Sequence[FamilyTest], test: str) -> pd.DataFrame:
    """Give a row for each pair, with the fields of the `test` named or of the primary one, and Holm's adjustment."""
    rows = []
    for one in pairs:
        assert one.pair is not None
        first, second = one.pair.data.groups
        row = {
            "subgroup": one.subgroup,
            "cause": one.cause,
            "first": first.label,
            "second": second.label,
            "n1": first.size,
            "n2": second.size,
            "time": one.pair.interval[0],
            "until": one.pair.interval[1],
        }
        rows.append(row | fields_of(one.test if test == "primary" else one.pair[test]))
    frame = frame_of_tests(rows)
    frame.insert(frame.columns.get_loc("pvalue") + 1, "pvalue_holm", holm(frame["pvalue"]))
    return frame
