"""The columns of `subgroups`. Each is read as categories, and a row without a value stays in the analysis."""

import numpy as np
import pandas as pd

from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError
from pycifeq.common.shell import in_quotes
from pycifeq.options.reading import Reading
from pycifeq.sample.columns.doubts import missing_as_label
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.table import InputColumn, InputData
from pycifeq.sample.covariates import Covariate
from pycifeq.tidy.caveat import Caveat

# With more values, plain numbers are taken for a measurement.
_MOST_NUMBERS = 10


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
    caveats += missing_as_label(levels, np.unique(codes[codes >= 0]).tolist())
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
