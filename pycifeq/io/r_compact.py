"""R's compact vectors (ALTREP), expanded as R would. rdata's own get missing values and descending runs wrong."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

Constructor = Callable[[Any], tuple[Any, Any]]
# R's NA is the NaN with these low bits.
_NA_BITS = 1954


def _info(like: Any, kind: str) -> Any:
    return replace(like.info, type=type(like.info.type)[kind], object=False, attributes=False, tag=False, gp=0)


def _sequence(state: Any) -> Any:
    length, start, step = state.value
    return start + step * np.arange(int(length), dtype=float)


def as_r_text(number: float, scipen: int) -> str:
    """Fifteen significant digits, written out unless that is longer than with an exponent."""
    if not math.isfinite(number):
        return {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}[str(number)]
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    digits = sum(char.isdigit() for char in mantissa)
    fixed = f"{number + 0.0:.{max(digits - 1 - int(exponent), 0)}f}"
    scientific = f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + scipen else scientific


def _deferred_strings(state: Any) -> tuple[Any, Any]:
    numbers = state.value[0].value
    scipen = int(state.value[1].value[0])
    if numbers.dtype.kind == "f":
        missing = np.isnan(numbers) & (numbers.astype(float).view(np.uint64) & 0xFFFFFFFF == _NA_BITS)
        texts = [as_r_text(number, scipen) for number in numbers.tolist()]
    else:
        missing = np.ma.getmaskarray(numbers)
        texts = list(map(str, np.ma.getdata(numbers).tolist()))
    blank = replace(state, info=_info(state, "CHAR"), attributes=None, tag=None)
    strings = [replace(blank, value=None if gap else text.encode()) for text, gap in zip(texts, missing, strict=True)]
    return _info(state, "STR"), strings


def _wrapped(state: Any) -> tuple[Any, Any]:
    inner = state.value[0]
    return _info(inner, inner.info.type.name), inner.value


class Constructors(Mapping[bytes, Constructor]):
    """A form that only some R package can expand becomes an object of no known type, and so harms no other."""

    def __getitem__(self, name: bytes) -> Constructor:
        if name.startswith(b"wrap_"):
            return _wrapped
        return _KNOWN.get(name, lambda state: (_info(state, "ANY"), None))

    def __iter__(self) -> Iterator[bytes]:
        return iter(_KNOWN)

    def __len__(self) -> int:
        return len(_KNOWN)


_KNOWN: dict[bytes, Constructor] = {
    b"deferred_string": _deferred_strings,
    b"compact_intseq": lambda state: (_info(state, "INT"), _sequence(state).astype(np.int32)),
    b"compact_realseq": lambda state: (_info(state, "REAL"), _sequence(state)),
}
