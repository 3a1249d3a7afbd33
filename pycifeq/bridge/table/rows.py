"""rows.csv: the analysed subjects, block after block, with only the columns in use."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.bridge.table.coding import CodedTable, coded_covariates
from pycifeq.common.arrays import Ints
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.options.computing import Division
from pycifeq.sample.sample import Sample
from pycifeq.tidy.data import Label

LABEL = "_label"
# Without delayed entry, risk starts before time 0.
_NO_ENTRY = -1.0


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
    for name, covariate in coded_covariates(sample).values():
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
