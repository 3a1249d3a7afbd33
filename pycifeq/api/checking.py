"""The checks of the options that say what to compute. Those that say how to read the data are checked in sample/."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pycifeq.api.margin import checked_margin
from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.common.options import ALTERNATIVES, Options
from pycifeq.estimation.differences.time_weights import NAMED_WEIGHTS
from pycifeq.inference.resampling.multipliers import MULTIPLIERS, check_multiplier
from pycifeq.inference.resampling.replicates import PROBE_STREAM, generator
from pycifeq.registry.measures import MEASURES
from pycifeq.registry.programs import PROGRAMS
from pycifeq.registry.tests import METHODS

_SUMMARY_TESTS = {"auto": ("smooth", "gray"), "both": ("smooth", "gray"), "smooth": ("smooth",), "gray": ("gray",)}


def check_options(*, rng: object = None, workers: object = None, **given: Any) -> Options:
    """Those that are not `given` keep the defaults of Options."""
    checked = {name: _CHECKS[name](value) for name, value in given.items()}
    if "test" in checked:
        checked["tests"] = checked.pop("test")
    if checked.get("margin") is not None:
        checked["margin"] = checked_margin(checked["margin"], checked["effects"])
    if checked.get("n_resamples") == "auto":
        checked |= {"n_resamples": Options.n_resamples, "stops_early": True}
    return Options(**checked, seed=checks.seed(rng), workers=checks.workers(workers))


def _as_given(value: Any) -> Any:
    """Some options can be checked only against the data, or against other options."""
    return value


def _optional(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else check(value)


def _times(value: object) -> tuple[float, ...]:
    times = tuple(dict.fromkeys(checks.times(value)))
    if not times:
        raise InputError("times is empty. Give at least one, or leave it out.")
    return times


def _effects(value: object) -> tuple[str, ...]:
    names = [checks.choice("Each of effects", name, list(MEASURES)) for name in checks.several(value)]
    return tuple(dict.fromkeys(names))


def _tests(value: Any) -> tuple[str, ...]:
    return () if value is None else checks.test_names(value, allowed=tuple(METHODS))


def _summary_tests(value: object) -> tuple[str, ...]:
    if value is None or value is False:
        return ()
    if not isinstance(value, str) or value not in _SUMMARY_TESTS:
        hint = suggestion(value, list(_SUMMARY_TESTS))
        raise InputError(f'test must be "auto", "both", "smooth", "gray" or None, not {value!r}.{hint}')
    return _SUMMARY_TESTS[value]


def _program(value: object) -> str:
    """Most people write R and SAS in capitals."""
    return checks.choice("like", value.lower() if isinstance(value, str) else value, list(PROGRAMS))


def _extend(value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"extend must be True or False, not {value!r}.")
    return bool(value)


def _resamples(value: object) -> int | str:
    if not isinstance(value, str):
        return checks.count("n_resamples", value, limits.RESAMPLES)
    if value != "auto":
        raise InputError(f'n_resamples must be a whole number or "auto", not {value!r}.')
    return value


def _jitter(value: object) -> float | None:
    """Zero is none."""
    return checks.number("jitter", value, least=0) or None


def _weight(value: Any) -> Any:
    if isinstance(value, str) and value in NAMED_WEIGHTS:
        return value
    if hasattr(value, "__len__"):
        given = f", not {value!r}.{suggestion(value, NAMED_WEIGHTS)}" if isinstance(value, str) else "."
        raise InputError(
            f"weight must be one of {listing(NAMED_WEIGHTS)} or a function of time{given} For a column of the "
            "subjects' weights, use case_weights= (--case-weights)."
        )
    return _function_or_constant("weight", value)


def _function_or_constant(name: str, value: Any) -> Any:
    if callable(value):
        return value
    return checks.positive(name, 1 if value is None else value)


def _multiplier(value: Any) -> Any:
    if not callable(value):
        return checks.choice("multiplier", value, MULTIPLIERS)
    check_multiplier(value, generator(0, PROBE_STREAM))
    return value


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "cause": _as_given,
    "each_cause": bool,
    "reference": _as_given,
    "interval": _optional(checks.interval),
    "until": _optional(partial(checks.positive, "until")),
    "times": _optional(_times),
    "effects": _effects,
    "margin": _as_given,
    "event_free": bool,
    "like": _optional(_program),
    "extend": _extend,
    "tests": _tests,
    "test": _summary_tests,
    "primary": partial(checks.choice, "primary", allowed=("auto", *METHODS)),
    "variance": _as_given,
    "jitter": _optional(_jitter),
    "weight": _weight,
    "ks_weight": partial(_function_or_constant, "ks_weight"),
    "multiplier": _multiplier,
    "alternative": partial(checks.choice, "alternative", allowed=ALTERNATIVES),
    "confidence_level": partial(checks.probability, "confidence_level"),
    "rho": partial(checks.number, "rho"),
    "method": partial(checks.choice, "method", allowed=("auto", "limit", "permutation")),
    "engine": partial(checks.choice, "engine", allowed=("native", "r")),
    "n_resamples": _resamples,
}
