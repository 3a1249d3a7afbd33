"""What a user may choose about a summary's written table."""

from dataclasses import dataclass

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.report.tables.table import checked_digits
from pycifeq.tidy.summary import SummaryNumbers

AT_RISK = "at_risk"


@dataclass(frozen=True)
class TableOptions:
    """`digits` are the decimals of the percentages, which by default follow the data."""

    digits: int | None = None
    shows_at_risk: bool = False


def table_options(summary: SummaryNumbers, digits: int | None, counts: object) -> TableOptions:
    names = [checks.choice("A table's counts", name, (AT_RISK,)) for name in checks.several(counts)]
    if names and not summary.shows_risks:
        raise InputError(
            'counts="at_risk" gives the number at risk with each risk, and this table shows no risks. A subgroup '
            'table shows them if its effects include "risk_difference" or "risk_ratio".'
        )
    return TableOptions(checked_digits(digits), shows_at_risk=bool(names))
