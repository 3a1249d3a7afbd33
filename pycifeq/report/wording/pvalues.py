"""A test's p-value as text. One that no replicate reached is only an upper bound, and is shown as such."""

from pycifeq.common.text import journal_pvalue, p_statement, pvalue
from pycifeq.registry.tests import METHODS
from pycifeq.tidy.subgroups import Interaction
from pycifeq.tidy.tests import TestResult, is_bound

# Marks a test of interaction that leaves out a subgroup.
PARTIAL = "†"


def interaction_pvalue(test: Interaction) -> str:
    shown = journal_pvalue(test.pvalue)
    return shown + PARTIAL if test.is_partial else shown


def answer_of(test: TestResult) -> str:
    """Its p-value, with any Monte Carlo error."""
    answer = p_statement(pvalue(test.pvalue, is_bound(test)))
    if test.mc_error:
        answer += f" (Monte Carlo error {test.mc_error:.2g})"
    return answer


def named_pvalue(test: str, value: float, is_bound: bool) -> str:
    """For the corner of a plot."""
    method = METHODS[test]
    return f"{method.possessive or method.title} test, {p_statement(journal_pvalue(value, is_bound))}"
