"""Checks of single options, which raise InputError with the option's name."""

import math
import numbers
import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from pycifeq.common.errors import InputError, listing, suggestion

# The command line imports this for its help, which must not wait for NumPy.
if TYPE_CHECKING:
    import numpy as np

Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"


def optional(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda name, value: None if value is None else check(name, value)


def one_of(*allowed: str) -> Callable[[str, Any], str]:
    return partial(choice, allowed=allowed)


def true_or_false(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def choice(name: str, value: object, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {listing(allowed)}, not {value!r}.{suggestion(value, allowed)}")
    return value


def number(name: str, value: object, *, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if float(value) < least:
        raise InputError(f"{name} must be at least {least:g}, not {value}.")
    return float(value)


def positive(name: str, value: object) -> float:
    checked = number(name, value)
    if checked <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return checked


def probability(name: str, value: object) -> float:
    checked = number(name, value)
    if not 0 < checked < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value}.")
    return checked


def count(name: str, value: object, most: int) -> int:
    checked = number(name, value)
    if checked != int(checked) or not 1 <= checked <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {value}.")
    return int(checked)


def several(value: object) -> tuple[object, ...]:
    """One value or many, as a tuple."""
    import numpy as np

    if value is None:
        return ()
    if isinstance(value, np.ndarray):
        return tuple(value.ravel().tolist())
    if isinstance(value, str | bytes) or not hasattr(value, "__iter__"):
        return (value,)
    return tuple(value)


def interval(name: str, value: object) -> tuple[float, float]:
    ends = several(value)
    if len(ends) != 2:
        raise InputError(f"{name} must be two times, (from, to), not {value!r}.")
    first, last = (number(f"each end of {name}", end, least=0) for end in ends)
    if first >= last:
        raise InputError(f"The {name} from {first:g} to {last:g} is empty: it must end after it begins.")
    return first, last


def times(value: object) -> list[float]:
    return [number("each of the times", time, least=0) for time in several(value)]


def workers(value: object) -> int:
    if value is None or value == -1:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return count("workers", value, 1024)


def seed(rng: object) -> int:
    """An integer that reproduces the run when it is given as `rng`."""
    import numpy as np

    if rng is None:
        return int.from_bytes(os.urandom(4))
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        # Below 2**53, so that JSON readers keep every digit.
        return int(np.random.default_rng(rng).integers(2**53))
    # R's numbers are floats.
    if isinstance(rng, float | np.floating) and float(rng).is_integer():
        rng = int(rng)
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral) or int(rng) < 0:
        raise InputError(f"rng must be a whole number that is not negative, or a numpy Generator, not {rng!r}.")
    return int(rng)


def test_names(value: object, allowed: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(choice("Each test", name, allowed) for name in several(value)))
    if not names:
        raise InputError(f"tests is empty. Choose from {listing(allowed)}.")
    return names


def column_names(name: str, value: object) -> list[str]:
    names = several(value)
    if not all(isinstance(one, str | int) and not isinstance(one, bool) for one in names):
        raise InputError(f"{name} must be the name of a column, or a list of them, not {value!r}.")
    return [str(one) for one in names]
