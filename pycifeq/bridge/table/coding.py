"""A table as the script knows it: the subjects of rows.csv, and codes in place of every name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Ints
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.findings.data import Label
from pycifeq.findings.summary import Block, SummaryNumbers
from pycifeq.options.computing import Division
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample

EVENT_FREE = 0
LABEL = "_label"
# Without delayed entry, risk starts before time 0.
_NO_ENTRY = -1.0


@dataclass(frozen=True)
class CodedTable:
    """A table's `numbers`, the `samples` behind its blocks, and the `whole` sample that they came from.

    With imputed copies those are one copy's, and `refits` gives every copy with the samples of its blocks.
    """

    numbers: SummaryNumbers
    samples: Sequence[Sample]
    whole: Sample
    refits: Callable[[], Iterable[tuple[Sample, Sequence[Sample]]]] | None = None

    def each_copy(self) -> Iterable[tuple[Sample, Sequence[Sample]]]:
        return [(self.whole, self.samples)] if self.refits is None else self.refits()

    def blocks(self) -> list[tuple[int, Block, Sample]]:
        """Each comes with its code."""
        pairs = zip(self.numbers.blocks, self.samples, strict=True)
        return [(code, block, sample) for code, (block, sample) in enumerate(pairs, start=1)]

    def group_codes(self, sample: Sample, block: Block) -> dict[Label, int]:
        """The reference is 1, as R's first level is. Unless blocks are factors, a group has one code in them all."""
        labels = list(self.numbers.groups)
        reference = self.numbers.reference
        if self.numbers.division is Division.FACTORS:
            labels = sample.groups.shown()
            reference = block.reference
        if reference is not None:
            labels.remove(reference)
            labels.insert(0, reference)
        return {label: code for code, label in enumerate(labels, start=1)}

    @cached_property
    def cause_codes(self) -> dict[Label, int]:
        codes = {label: code for code, label in enumerate(self.numbers.causes, start=1)}
        if self.numbers.options.event_free:
            codes[self.numbers.causes[-1]] = EVENT_FREE
        return codes

    def status_codes(self, sample: Sample) -> list[int]:
        """Give one for each status. Events that the table does not show share the code after the last cause."""
        other = max(self.cause_codes.values(), default=0) + 1
        named = self.numbers.options.cause
        codes = []
        for status, label in enumerate(sample.statuses.shown()):
            if status in sample.censored:
                codes.append(0)
            elif named is None:
                codes.append(self.cause_codes.get(label, other))
            else:
                codes.append(1 if status in sample.find_causes(named) else other)
        return codes

    @cached_property
    def variable_codes(self) -> dict[str, int]:
        return {variable.name: code for code, variable in enumerate(self.numbers.subgroups, start=1)}

    @cached_property
    def covariates(self) -> dict[tuple[str, bool], tuple[str, Covariate]]:
        return _coded_covariates(self.whole)

    @cached_property
    def incomplete(self) -> set[str]:
        """The covariates that are missing for some who are analysed."""
        described = [block.data for analysis in self.numbers.analyses for block in analysis.blocks]
        return {name for data in described for name in data.missing_covariates}

    def time(self, time: float) -> float:
        """A time that equals an observed one but for rounding is that one."""
        return float(self.whole.snap(time))


def _coded_covariates(sample: Sample) -> dict[tuple[str, bool], tuple[str, Covariate]]:
    """Give each one's name in R, by its own name and whether it is a factor. The two models may differ in that."""
    found: dict[tuple[str, bool], tuple[str, Covariate]] = {}
    for model in (sample.covariates, sample.censoring):
        for covariate in () if model is None else model.columns:
            found.setdefault((covariate.name, covariate.levels is not None), (f"x{len(found) + 1}", covariate))
    return found


def analysed_rows(table: CodedTable) -> pd.DataFrame:
    """Each code has its label in a column of its own, which the script does not compute with."""
    frames = []
    for copy, (whole, samples) in enumerate(table.each_copy(), start=1):
        frames.append(_of_a_copy(table, whole, samples))
        if whole.copy is not None:
            frames[-1].insert(0, "copy", copy)
            frames[-1].insert(1, f"copy{LABEL}", str(whole.copy.number))
    return pd.concat(frames, ignore_index=True)


def _of_a_copy(table: CodedTable, whole: Sample, samples: Sequence[Sample]) -> pd.DataFrame:
    division = table.numbers.division
    frames = []
    for (code, block, _), sample, name in zip(table.blocks(), samples, table.numbers.names, strict=True):
        codes = table.group_codes(sample, block)
        columns = _columns(table, sample, [codes[label] for label in sample.groups.shown()])
        if division is Division.SUBGROUPS:
            columns = {"variable": _variable_of(table, block.label)} | columns
        if division is not Division.PLAIN:
            columns = {"block": code, f"block{LABEL}": str(name)} | columns
        frames.append(pd.DataFrame(columns))
    if division is Division.FACTORS:
        # Follow-up is that of everybody, and a factor's block lacks those in whom it is missing.
        everybody = _columns(table, whole, [1]) | {f"group{LABEL}": ""}
        frames.append(pd.DataFrame({"block": 0, f"block{LABEL}": "everybody"} | everybody))
    return pd.concat(frames, ignore_index=True)


def _variable_of(table: CodedTable, block: Label | None) -> int:
    """Everybody has the code 0."""
    for variable in table.numbers.subgroups:
        if block in variable.levels:
            return table.variable_codes[variable.name]
    return 0


def _columns(table: CodedTable, sample: Sample, group_codes: Sequence[int]) -> dict[str, Any]:
    rows = sample.rows
    columns: dict[str, Any] = {"time": rows.time}
    if has_entry(table):
        columns["entry"] = _NO_ENTRY if rows.entry is None else rows.entry
    columns["status"] = np.take(table.status_codes(sample), rows.status)
    columns[f"status{LABEL}"] = _labels(sample.statuses.shown(), rows.status)
    columns["group"] = np.take(group_codes, rows.group)
    columns[f"group{LABEL}"] = _labels(sample.groups.shown(), rows.group)
    if sample.strata is not None and rows.stratum is not None:
        columns["stratum"] = rows.stratum + 1
        columns[f"stratum{LABEL}"] = _labels(sample.strata.shown(), rows.stratum)
    if has_case_weights(table):
        columns["weight"] = sampling_weights(rows)
    if rows.cluster is not None:
        columns["cluster"] = rows.cluster + 1
    for name, covariate in _coded_covariates(sample).values():
        values = covariate.values.take(rows.source)
        if covariate.levels is None:
            columns[f"{name}: {covariate.name}"] = values
        else:
            columns[f"{name}: {covariate.name}"] = pd.arrays.IntegerArray(values.astype(int) + 1, values < 0)
            # The code of a missing value is −1.
            columns[f"{name}{LABEL}"] = _labels([*covariate.levels.shown(), ""], values)
    return columns


def _labels(labels: Sequence[Label], codes: Ints) -> Any:
    return np.array([str(label) for label in labels], dtype=object)[codes]


def has_entry(table: CodedTable) -> bool:
    return any(sample.rows.entry is not None for sample in (table.whole, *table.samples))


def has_case_weights(table: CodedTable) -> bool:
    return table.whole.rows.weight is not None
