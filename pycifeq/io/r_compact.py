"""R's compact vectors (ALTREP), expanded as R would."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pycifeq.io.r_items import ASCII, MISSING, Item, Texts

# R's NA is the NaN with these low bits.
_NA_BITS = 1954
_ALWAYS_EXPANDED = 2**20
_KINDS = {b"deferred_string": "STR", b"compact_intseq": "INT", b"compact_realseq": "REAL"}


class Compact(Item):
    """A form that only some R package can expand is of no known kind, and so harms no other object."""

    def __init__(self, form: Item, state: Item, attributes: Item, file_bytes: int) -> None:
        name = form.value[0].value.joined[:-1]
        self._state = state
        # Each row of a table takes some bytes in its other columns, so a longer sequence is damaged.
        self._longest = max(file_bytes, _ALWAYS_EXPANDED)
        self._attributes = attributes
        self._wrapped = state.value[0] if name.startswith(b"wrap_") else None
        self.kind = _KINDS.get(name, "ANY") if self._wrapped is None else self._wrapped.kind

    @cached_property
    def value(self) -> Any:
        if self._wrapped is not None:
            return self._wrapped.value
        if self.kind == "STR":
            numbers, scipen = self._state.value
            return _as_texts(numbers.value, int(scipen.value[0]))
        if self.kind == "ANY":
            return None
        length, start, step = self._state.value
        if not 0 <= length <= self._longest:
            raise ValueError(f"a sequence of {length:,.0f} numbers is longer than any table in it can be")
        sequence = start + step * np.arange(int(length), dtype=float)
        return sequence.astype(np.int32) if self.kind == "INT" else sequence

    def attribute_list(self) -> Item:
        return self._attributes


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


def _as_texts(numbers: Any, scipen: int) -> Texts:
    distinct, codes = np.unique(np.ma.getdata(numbers), return_inverse=True)
    if numbers.dtype.kind == "f":
        is_missing = np.isnan(numbers) & (numbers.view(np.uint64) & 0xFFFFFFFF == _NA_BITS)
        texts = [as_r_text(number, scipen) for number in distinct.tolist()]
    else:
        is_missing = np.ma.getmaskarray(numbers)
        texts = list(map(str, distinct.tolist()))
    joined = "\0".join([*np.array(texts, dtype=object)[codes], ""])
    return Texts(joined.encode(), np.where(is_missing, MISSING, ASCII).astype(np.uint8))
