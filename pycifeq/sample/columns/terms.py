"""Parsing the terms of a model: a column, spline(x), factor(x) or x:y. Nothing is evaluated."""

import re
from dataclasses import replace

import pandas as pd

from pycifeq.common.errors import InputError, suggestion
from pycifeq.findings.terms import FACTOR, SPLINE, Term, sides_of
from pycifeq.options.reading import ColumnLike
from pycifeq.sample.columns.table import InputData

_CALL = re.compile(r"\s*([\w.]+)\s*\((.*)\)\s*", re.DOTALL)
_GRAMMAR = "A term is a column's name, spline(x), factor(x) or x:y."
# What R and patsy call them.
_OTHER_NAMES = {
    **dict.fromkeys(("ns", "bs", "rcs", "cr", "s", "poly", "pspline"), SPLINE),
    **dict.fromkeys(("c", "as.factor", "categorical"), FACTOR),
}
# A list of text in which so many name no term holds the values of one covariate.
_MOST_TRIED = 100


def written_terms(table: InputData, wanted: ColumnLike) -> list[str] | None:
    """Give the terms as the user wrote them. Give None if `wanted` holds values."""
    if isinstance(wanted, str):
        texts = wanted.split(",")
        is_list = _parsed(table, wanted) is None and all(_parsed(table, text) for text in texts)
        return texts if is_list else [wanted]
    if not isinstance(wanted, list | tuple | pd.Index) or not all(isinstance(text, str) for text in wanted):
        return None
    if not len(wanted) or any(_parsed(table, text) for text in wanted[:_MOST_TRIED]) or table.are_names(wanted):
        return list(wanted)
    return None


def parse_term(table: InputData, option: str, text: str) -> Term:
    """Parse a term, with its names as the data spell them."""
    term = _parsed(table, text)
    if term is None:
        raise _fault(table, option, text)
    first, *others = (replace(side, covariate=table.name_of(option, side.covariate)) for side in sides_of(term))
    if not others:
        return first
    if first.covariate == others[0].covariate:
        raise InputError(
            f"The term {text!r} of {option} multiplies a covariate by itself. For a curve, use "
            f"{str(Term(first.covariate, SPLINE))!r}."
        )
    return replace(first, times=others[0])


def _parsed(table: InputData, text: str) -> Term | None:
    whole = _one_covariate(table, text)
    if whole is not None:
        return whole
    # A column's name may hold a colon too.
    for colon in re.finditer(":", text):
        first = _one_covariate(table, text[: colon.start()])
        second = _one_covariate(table, text[colon.end() :])
        if first is not None and second is not None:
            return replace(first, times=second)
    return None


def _one_covariate(table: InputData, text: str) -> Term | None:
    """A column of that very name wins."""
    if table.has(text):
        return Term(text)
    call = _CALL.fullmatch(text)
    if call and call[1].casefold() in (SPLINE, FACTOR) and table.has(call[2]):
        return Term(call[2], call[1].casefold())
    return None


def _fault(table: InputData, option: str, text: str) -> InputError:
    opening = f"{text!r} is neither a column nor a term of {option}."
    unknown = [side.strip() for side in text.split(":") if _one_covariate(table, side) is None]
    if not unknown:
        return InputError(f"{opening} A product has two covariates, as in x:y.")
    side = unknown[0]
    if not table.names:
        return table.lacks(option, side)
    call = _CALL.fullmatch(side)
    if call is None:
        if side and not re.search(r"[()*^+]", side):
            return table.lacks(option if side == text.strip() else f"the term {text!r} of {option}", side)
        return InputError(f"{opening}{suggestion(side, table.names)} {_GRAMMAR} Give each term apart.")
    function = call[1].casefold()
    name, comma, _ = call[2].partition(",")
    if not table.has(name):
        if function in (SPLINE, FACTOR):
            return table.lacks(f"the term {text!r} of {option}", name.strip())
        return InputError(f"{opening}{suggestion(side, table.names)} {_GRAMMAR}")
    if comma and function in (SPLINE, FACTOR):
        return InputError(f"{opening} {function}() takes a column's name and nothing else.")
    hint = suggestion(_OTHER_NAMES.get(function, function), (SPLINE, FACTOR))
    return InputError(f"{opening} There is no function {call[1]!r}.{hint} {_GRAMMAR} For any other, add a column.")
