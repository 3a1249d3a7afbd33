"""Reading the columns that `adjust`, `censoring` and `subgroups` name. They are kept by the rows of the user's data.

A column of `subgroups` is read as categories, and a row without a value there stays in the analysis.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.conventions import with_plain_minus
from pycifeq.common.errors import InputError, in_quotes, listing
from pycifeq.common.records import Records
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.findings.terms import FACTOR, SPLINE, Term, covariates_in, whole_model
from pycifeq.options.reading import ColumnLike, Reading
from pycifeq.sample.columns import doubts
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.levels import Level, Levels, plain_value
from pycifeq.sample.columns.numbers import as_text, holds_dates, read_numbers, shared_order, to_dates
from pycifeq.sample.columns.table import InputColumn, InputData
from pycifeq.sample.columns.terms import parse_term, written_terms

POPULATIONS = ("all", "overlap")
# With more distinct values, text that is mostly numbers is a measurement, and so are numbers of which few have labels.
_MOST_CODES = 12
# With more values, plain numbers are taken for a measurement.
_MOST_NUMBERS = 10


@dataclass(frozen=True)
class Covariate:
    """A covariate: numbers with NaN for missing ones, or with `levels` their positions and −1.

    Once it is `filled`, `was_missing` says where. If it `is_marked`, a model has an indicator of those subjects. Dates
    and durations have become numbers of some `unit`.
    """

    name: str
    values: Any
    levels: Levels | None = None
    unit: str = ""
    was_missing: Bools | None = None
    is_marked: bool = False

    @property
    def gaps(self) -> Bools:
        return np.asarray(np.isnan(self.values) if self.levels is None else self.values < 0)

    @property
    def observed(self) -> Any:
        """Give the values but those that were filled in, unless that leaves none."""
        if self.was_missing is None or self.was_missing.all():
            return self.values
        return self.values[~self.was_missing]

    def filled(self) -> "Covariate":
        """A missing value becomes the mean, or the commonest level. See "Missing covariates" in docs/methods.md."""
        gaps = self.gaps
        if not gaps.any():
            return self
        known = self.values[~gaps]
        if not len(known):
            filling: Any = 0
        elif self.levels is not None:
            filling = np.bincount(known).argmax()
        else:
            # The mean of a constant must be that very constant.
            filling = known[0] + np.mean(known - known[0])
        return replace(self, values=np.where(gaps, filling, self.values), was_missing=gaps, is_marked=True)

    def as_factor(self) -> "Covariate":
        """Give it a level for each of its numbers."""
        if self.levels is not None:
            return self
        distinct = np.unique(self.values[~self.gaps])
        codes = np.where(self.gaps, -1, np.searchsorted(distinct, self.values))
        return Covariate(self.name, codes, Levels(self.name, tuple(Level(plain_value(value)) for value in distinct)))


@dataclass(frozen=True)
class Covariates:
    """The `terms` open with one for each of the `columns`. A term can name only what is `in_the_data`.

    `subjects` is the same for rows that were joined. `target` is the group that is the `population`, if one is.
    Only if it `keeps_the_incomplete` can an analysed subject lack a value. A failed check may have `added` terms.
    """

    columns: tuple[Covariate, ...]
    terms: tuple[Term, ...]
    in_the_data: frozenset[str]
    index: pd.Index
    subjects: Ints | None
    keeps_the_incomplete: bool
    population: Label = "all"
    target: Level | None = None
    added: tuple[Term, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def of_subjects(self, source: Ints | None) -> list[Covariate]:
        """Give the columns for the subjects at these rows of the user's data."""
        return [replace(column, values=column.values.take(source)) for column in self.columns]

    def with_terms(self, added: Sequence[Term]) -> "Covariates":
        terms = whole_model([*self.terms, *added])
        columns = [
            column.as_factor() if term.form == FACTOR else column
            for column, term in zip(self.columns, terms, strict=False)
        ]
        new = tuple(term for term in terms if term not in self.terms or term in self.added)
        return replace(self, columns=tuple(columns), terms=terms, added=new)

    def for_dropout(self, chosen: Sequence[Term]) -> "Covariates":
        """Give a model of dropout on some of its terms. Each covariate keeps its form."""
        names = covariates_in(chosen)
        terms = tuple(term for term in self.terms if term in chosen or (term.times is None and term.covariate in names))
        columns = tuple(column for column in self.columns if column.name in names)
        return replace(self, columns=columns, terms=terms, population="all", target=None, added=terms)


@dataclass(frozen=True)
class Weightless:
    """The `rows` that adjustment gave no weight, and their fitted propensities by group."""

    rows: Records
    propensities: Floats


def find_population(groups: Levels, wanted: object) -> tuple[Label, Level | None]:
    """A group that is itself called "all" or "overlap" can be named in another case, or by its code."""
    if isinstance(wanted, str) and wanted in POPULATIONS:
        return wanted, None
    position = groups.find(wanted)
    if position is None:
        raise InputError(
            f'population must be "all", "overlap" or one of the groups, {listing(groups.levels)}; not {wanted!r}.'
        )
    return groups.shown()[position], groups.levels[position]


def covariate_parts(
    table: InputData, option: str, wanted: ColumnLike
) -> tuple[dict[str, ColumnLike], tuple[Term, ...]]:
    """Give the columns by role, and the terms, which open with one for each of those columns.

    `wanted` is terms, or the values of one covariate, or a frame or dict of several.
    """
    if wanted is None:
        return {}, ()
    texts = written_terms(table, wanted)
    if texts is not None:
        terms = whole_model(parse_term(table, option, text) for text in texts)
        return {f"{option}[{term.covariate}]": term.covariate for term in terms if term.times is None}, terms
    if not isinstance(wanted, Mapping | pd.DataFrame):
        return {option: wanted}, (Term(table.column(option, wanted).name),)
    parts = {}
    for name in wanted:
        values = InputData(wanted).column(option, name).values.rename(name)
        parts[f"{option}[{name}]"] = _unindexed(values) if isinstance(wanted, Mapping) else values
    return parts, whole_model(Term(str(name)) for name in wanted)


def _unindexed(values: pd.Series) -> ColumnLike:
    """Values that came without an index go by position."""
    return values.array if isinstance(values.index, pd.RangeIndex) else values


def read_covariate(
    column: InputColumn, term: Term, outcomes: dict[str, list[InputColumn]], label_case: str, caveats: list[Caveat]
) -> Covariate:
    """`outcomes` are the columns that it must not be, by role."""
    name = term.covariate
    for role, others in outcomes.items():
        if any(_are_same(column.values, other.values) for other in others):
            raise InputError(
                f"The covariate {name!r} is the {role}. Adjust only for what was known before the groups were assigned."
            )
    numbers, unit = (None, "") if term.form == FACTOR else _as_numbers(column)
    if numbers is None and term.form == SPLINE:
        numbers = _numbers_for_a_spline(column, term)
    if numbers is None:
        codes, levels = encode(column, "levels of a covariate", limits.LEVELS, label_case, caveats)
        caveats += doubts.missing_as_label(levels, np.flatnonzero(np.bincount(codes + 1)[1:]).tolist())
        caveats += doubts.lone_fractions(codes, levels)
        if term.form != FACTOR:
            caveats += doubts.numbers_as_categories(column, levels)
        return Covariate(name, codes, levels)
    if np.isinf(numbers).any():
        raise column.fault(np.isinf(numbers), "is infinite", "Empty those cells if the value is unknown.")
    caveats += [*doubts.far_codes(column, numbers, "value"), *doubts.labelled_numbers(column, numbers, "numbers")]
    # The baseline table reads them long after, when the user's own may have changed.
    return Covariate(name, numbers.copy(), unit=unit)


def _numbers_for_a_spline(column: InputColumn, term: Term) -> Floats:
    """Text that is partly numbers is meant as numbers, so the error names the cells that are not."""
    is_text = pd.api.types.infer_dtype(column.values) == "string"
    if is_text and pd.to_numeric(column.values.iloc[:2000], errors="coerce").notna().any():
        return read_numbers(column)
    raise InputError(f"{term} needs numbers, and column {term.covariate!r} holds categories. Leave spline() out.")


def _are_same(one: pd.Series, other: pd.Series) -> bool:
    # The first few rows nearly always settle it.
    return bool(one.dtype == other.dtype and one.array[:50].equals(other.array[:50]) and one.array.equals(other.array))


def _as_numbers(column: InputColumn) -> tuple[Floats | None, str]:
    """Give None for one that enters as indicators. Dates and durations enter as days, and come with that unit."""
    values = column.values
    day = pd.Timedelta(days=1)
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind == "b" or column.is_verbatim:
        return None, ""
    if values.dtype.kind == "m":
        return np.asarray((values / day).to_numpy(float, na_value=np.nan)), "days"
    if holds_dates(values, compact=False):
        dates = to_dates(column, None, shared_order([column]))[0]
        earliest = dates.min()
        unit = "" if pd.isna(earliest) else f"days since {earliest:%Y-%m-%d}"
        return np.asarray(((dates - earliest) / day).to_numpy(float, na_value=np.nan)), unit
    return _as_plain_numbers(column), ""


def _as_plain_numbers(column: InputColumn) -> Floats | None:
    values = column.values
    if values.dtype.kind in "iuf":
        labels = list(column.value_labels)
        is_coded = labels and (values.nunique() <= _MOST_CODES or values.dropna().isin(labels).all())
        return None if is_coded else read_numbers(column)
    if pd.api.types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float", "decimal"):
        return read_numbers(column)
    texts = as_text(values.iloc[:2000]).dropna().drop_duplicates()
    are_numbers = pd.to_numeric(texts, errors="coerce").notna()
    is_measured = len(texts) > _MOST_CODES and are_numbers.mean() > 0.8
    if are_numbers.all() and any(with_plain_minus(text) != text for text in map(str, values.iloc[:2000].unique())):
        # Only a typeset minus kept the user's own reader from making numbers of these.
        is_measured = True
    return read_numbers(column) if is_measured or column.ambiguous_number else None


def subgroup_parts(table: InputData, wanted: object) -> dict[str, str]:
    """Give the names of the columns, each under a role of its own."""
    names = checks.several(wanted)
    if not all(isinstance(name, str) for name in names):
        raise InputError("subgroups must be names of columns.")
    spelled = dict.fromkeys(table.name_of("subgroups", str(name)) for name in names)
    return {f"subgroups[{index}]": name for index, name in enumerate(spelled)}


def read_subgroups(
    column: InputColumn, compared: dict[str, list[InputColumn]], reading: Reading, caveats: list[Caveat]
) -> Covariate:
    """`compared` are the columns of the time, the status and the group."""
    for role, others in compared.items():
        if any(other.name == column.name for other in others):
            raise InputError(
                f"Column {column.name!r} gives the {role}, and cannot make subgroups too. Subgroups must come from "
                "what was known before follow-up began."
            )
    _refuse_a_measurement(column)
    codes, levels = encode(column, "subgroups of one column", limits.GROUPS, reading.label_case, caveats)
    variable = Covariate(column.name, codes, levels)
    if variable.gaps.all():
        raise InputError(f"Column {column.name!r} is empty, so it makes no subgroups.")
    caveats += doubts.missing_as_label(levels, np.unique(codes[codes >= 0]).tolist())
    return variable


def _refuse_a_measurement(column: InputColumn) -> None:
    values = column.values.dropna()
    is_coded = bool(column.value_labels) and values.isin(list(column.value_labels)).all()
    if isinstance(values.dtype, pd.CategoricalDtype) or column.is_verbatim or is_coded:
        return
    if pd.api.types.infer_dtype(values) not in ("integer", "floating", "mixed-integer-float", "decimal"):
        return
    distinct = np.unique(values.to_numpy(dtype=float))
    if len(distinct) <= _MOST_NUMBERS:
        return
    name = column.name
    # Somebody must lie below the cut.
    cut = float(f"{max(np.median(values.to_numpy(dtype=float)), distinct[1]):.6g}")
    raise InputError(
        f"Column {name!r} holds {len(distinct):,} different numbers, and each would be a subgroup. Cut it first, at "
        f"values that you chose beforehand. For example: data[{name!r}] = pandas.cut(data[{name!r}], "
        f'[-math.inf, {cut:.12g}, math.inf], right=False, labels=["<{cut:.12g}", ">={cut:.12g}"]). If the numbers are '
        f'codes, use data[{name!r}].astype("category") (--text-columns {in_quotes(name)}).'
    )
