"""A table as the check in R knows it: the subjects of rows.csv, with a code and a printed name for each category."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Ints
from pycifeq.common.text import named
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.findings.data import Label
from pycifeq.findings.summary import Block, SummaryNumbers
from pycifeq.options.computing import Division
from pycifeq.report.tables.summary import summary_printout, summary_tables
from pycifeq.report.tables.table import Table
from pycifeq.report.wording.facts import Fact, everybody
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample

# Without delayed entry, risk starts before time 0.
_NO_ENTRY = -1.0
# A covariate keeps its name in R, unless R or the check has a use for that name.
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_TAKEN_NAME = re.compile(
    r"x\d+|.*_(label|missing)|copy|block|variable|level|subject|entry|time|status|group|stratum|cluster|weight|sampling"
    r"|is_delayed|cause|piece|factor|if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|T|F|NULL|Inf|NaN|NA(_.*)?"
)


@dataclass(frozen=True, kw_only=True)
class CodedTable:
    """A table's `numbers`, the `samples` behind its blocks, and the `whole` sample that they came from.

    With imputed copies those are one copy's, and `refits` gives every copy with the samples of its blocks. `shown` is
    the numbers with the columns' names as they are printed. `digits` and `counts` are the options of the writers.
    """

    numbers: SummaryNumbers
    shown: SummaryNumbers
    call: str
    samples: Sequence[Sample]
    whole: Sample
    refits: Callable[[], Iterable[tuple[Sample, Sequence[Sample]]]] | None = None
    digits: int | None = None
    counts: str | None = None

    @cached_property
    def printed(self) -> list[Table]:
        """Every writer but that of CSV is given these."""
        return summary_tables(self.shown, None, self.digits, self.counts)

    @cached_property
    def facts(self) -> list[Fact]:
        """What a reader of the check is told first."""
        data = self.shown.data
        facts = [("Call", self.call), ("Unit", data.unit or "not stated"), *summary_printout(self.shown, []).facts]
        return facts if data.dropped else [*facts, ("Left out", "no rows")]

    def each_copy(self) -> Iterable[tuple[Sample, Sequence[Sample]]]:
        return [(self.whole, self.samples)] if self.refits is None else self.refits()

    def group_codes(self, sample: Sample, block: Block) -> dict[Label, int]:
        """The reference is 1, as R's first level is. Unless blocks are factors, a group has one code in them all."""
        labels = list(self.shown.groups)
        reference = self.shown.reference
        if self.shown.division is Division.FACTORS:
            labels = sample.groups.shown()
            reference = block.reference
        if reference is not None:
            labels.remove(reference)
            labels.insert(0, reference)
        return {label: code for code, label in enumerate(labels, start=1)}

    def status_codes(self, sample: Sample) -> list[int]:
        """Give one for each status. Events that the table does not show share the code after the last cause."""
        causes = self.shown.causes
        of_events = causes[:-1] if self.shown.options.event_free else causes
        asked = self.shown.options.cause
        codes = []
        for status, label in enumerate(sample.statuses.shown()):
            if status in sample.censored:
                codes.append(0)
            elif asked is None and label in of_events:
                codes.append(of_events.index(label) + 1)
            elif asked is not None and status in sample.find_causes(asked):
                codes.append(1)
            else:
                codes.append(len(causes) + 1)
        return codes

    def cause_name(self, cause: Label) -> str:
        return named(self.shown.data.status_column, cause)

    def block_name(self, block: Block) -> str:
        if block.label is None:
            return everybody(self.shown.data) if self.shown.division is Division.SUBGROUPS else ""
        return str(block.label) if self.shown.by is None else named(self.shown.by, block.label)

    @cached_property
    def covariates(self) -> dict[tuple[str, bool], str]:
        """Each one's name in R, by its own name and whether it is a factor."""
        return {key: name for key, (name, _) in _named_covariates(self.whole).items()}

    def time(self, time: float) -> float:
        """A time that equals an observed one but for rounding is that one."""
        return float(self.whole.snap(time))

    @property
    def has_entry(self) -> bool:
        return any(sample.rows.entry is not None for sample in (self.whole, *self.samples))


def _named_covariates(sample: Sample) -> dict[tuple[str, bool], tuple[str, Covariate]]:
    """The two models may differ in whether a column is a factor. It then has two names."""
    found: dict[tuple[str, bool], tuple[str, Covariate]] = {}
    for model in (sample.covariates, sample.censoring):
        for covariate in () if model is None else model.columns:
            name = covariate.name
            is_factor = covariate.levels is not None
            if not _PLAIN_NAME.fullmatch(name) or _TAKEN_NAME.fullmatch(name) or (name, not is_factor) in found:
                name = f"x{len(found) + 1}"
            found.setdefault((covariate.name, is_factor), (name, covariate))
    return found


def analysed_rows(table: CodedTable) -> pd.DataFrame:
    """R computes with the codes, and finds the table's cells by the labels beside them."""
    frames = []
    for copy, (whole, samples) in enumerate(table.each_copy(), start=1):
        frames.append(_of_a_copy(table, whole, samples))
        if whole.copy is not None:
            frames[-1].insert(0, "copy", copy)
            frames[-1].insert(1, "copy_label", str(whole.copy.number))
    return pd.concat(frames, ignore_index=True)


def _of_a_copy(table: CodedTable, whole: Sample, samples: Sequence[Sample]) -> pd.DataFrame:
    division = table.shown.division
    frames = []
    for code, (block, sample) in enumerate(zip(table.shown.blocks, samples, strict=True), start=1):
        columns: dict[str, Any] = {}
        if division is not Division.PLAIN:
            columns |= {"block": code, "block_label": table.block_name(block)}
        if division is Division.SUBGROUPS:
            columns |= _subgroup_columns(table, block.label)
        columns |= _outcome_columns(table, sample) | _group_columns(table, sample, block)
        frames.append(pd.DataFrame(columns | _design_columns(table, sample)))
    if division is Division.FACTORS:
        # Follow-up is that of everybody, and a factor's block lacks those in whom it is missing.
        columns = {"block": 0, "block_label": "", **_outcome_columns(table, whole), "group": 1}
        frames.append(pd.DataFrame(columns | _design_columns(table, whole)))
    return pd.concat(frames, ignore_index=True)


def _subgroup_columns(table: CodedTable, block: Label | None) -> dict[str, Any]:
    """Everybody has the variable 0."""
    for code, variable in enumerate(table.shown.subgroups, start=1):
        if block in variable.levels:
            return {"variable": code, "variable_label": variable.name, "level_label": str(variable.levels[block])}
    return {"variable": 0, "variable_label": "", "level_label": ""}


def _outcome_columns(table: CodedTable, sample: Sample) -> dict[str, Any]:
    rows = sample.rows
    columns: dict[str, Any] = {"time": rows.time}
    if table.has_entry:
        columns["entry"] = _NO_ENTRY if rows.entry is None else rows.entry
    codes = table.status_codes(sample)
    # Statuses that are pooled into a cause take its name.
    causes = dict(enumerate(table.shown.causes, start=1))
    names = [table.cause_name(causes.get(code, own)) for code, own in zip(codes, sample.statuses.shown(), strict=True)]
    return columns | {"status": np.take(codes, rows.status), "status_label": _labels(names, rows.status)}


def _group_columns(table: CodedTable, sample: Sample, block: Block) -> dict[str, Any]:
    labels = sample.groups.shown()
    codes = table.group_codes(sample, block)
    columns = {
        "group": np.take([codes[label] for label in labels], sample.rows.group),
        "group_label": _labels([named(block.data.group_column, label) for label in labels], sample.rows.group),
    }
    if table.shown.division is Division.FACTORS:
        columns["level_label"] = _labels(labels, sample.rows.group)
    return columns


def _design_columns(table: CodedTable, sample: Sample) -> dict[str, Any]:
    rows = sample.rows
    columns: dict[str, Any] = {}
    if sample.strata is not None and rows.stratum is not None:
        columns["stratum"] = rows.stratum + 1
        columns["stratum_label"] = _labels(sample.strata.shown(), rows.stratum)
    if table.whole.rows.weight is not None:
        columns["weight"] = sampling_weights(rows)
    if rows.cluster is not None:
        columns["cluster"] = rows.cluster + 1
    for name, covariate in _named_covariates(sample).values():
        values = covariate.values.take(rows.source)
        if covariate.levels is None:
            columns[name] = values
        else:
            columns[name] = pd.arrays.IntegerArray(values.astype(int) + 1, values < 0)
            # The code of a missing value is −1.
            columns[f"{name}_label"] = _labels([*covariate.levels.shown(), ""], values)
    return columns


def _labels(labels: Sequence[Label], codes: Ints) -> Any:
    return np.array([str(label) for label in labels], dtype=object)[codes]
