"""Parsing R's files. Compiled code passes over all that is not asked for."""

import math
import re
from functools import cached_property
from typing import Any

import numpy as np

from pycifeq.common.arrays import Ints
from pycifeq.io.r_forms import in_default_form
from pycifeq.io.r_items import ASCII, MISSING, Item, Parsed, Texts
from pycifeq.kernels import r_stream
from pycifeq.kernels.r_stream import HAS_ATTRIBUTES, HAS_TAG, join_texts, pass_objects

# R's NA is the NaN with these low bits.
_NA_BITS = 1954
_ALWAYS_EXPANDED = 2**20
_COMPACT_KINDS = {b"deferred_string": "STR", b"compact_intseq": "INT", b"compact_realseq": "REAL"}
_KINDS = {
    r_stream.SYMBOL: "SYM",
    r_stream.PAIRLIST: "LIST",
    r_stream.LOGICAL: "LGL",
    r_stream.INTEGER: "INT",
    r_stream.REAL: "REAL",
    r_stream.COMPLEX: "CPLX",
    r_stream.CHARACTER: "STR",
    r_stream.LIST: "VEC",
    r_stream.RAW: "RAW",
    r_stream.S4: "S4",
    r_stream.NULL: "NULL",
}
_NUMBERS = {"LGL": ">i4", "INT": ">i4", "REAL": ">f8", "CPLX": ">c16", "RAW": "u1"}
_MISSING_INTEGER = -(2**31)
_ROOM_FOR_SHARED = 2**16
_NO_ROOM = np.zeros(0, np.int64)


class _DamagedError(ValueError):
    """An object is of no type that R has, as opposed to a file that is cut short."""


class _Stream:
    """The bytes of a file whose one object begins at `start`."""

    def __init__(self, content: bytes, start: int) -> None:
        self.content = content
        self.bytes = np.frombuffer(content, np.uint8)
        end = np.zeros(1, np.int64)
        shared = np.empty(_ROOM_FOR_SHARED, np.int64)
        self.outcome, count = pass_objects(self.bytes, start, end, shared)
        if count > len(shared):
            shared = np.empty(count, np.int64)
            pass_objects(self.bytes, start, end, shared)
        self._shared = shared[:count]
        if self.outcome == r_stream.CUT_SHORT:
            raise ValueError("it ends within an object")
        if self.outcome == r_stream.PASSED and end[0] != len(content):
            raise ValueError("it goes on after its last object")

    def integer(self, at: int) -> int:
        return _integer(self.content, at)

    def ends(self, at: int, count: int) -> Ints:
        """Say where each of the next objects ends."""
        ends = np.empty(count, np.int64)
        outcome, _ = pass_objects(self.bytes, at, ends, _NO_ROOM)
        if outcome != r_stream.PASSED:
            raise _DamagedError("it holds an object of no type that R has")
        return ends

    def end(self, at: int) -> int:
        return int(self.ends(at, 1)[0])

    def item(self, at: int, end: int | None = None) -> Item:
        flags = self.integer(at)
        if flags & 0xFF == r_stream.REFERENCE:
            number = flags >> 8 or self.integer(at + 4)
            if not 1 <= number <= len(self._shared):
                raise ValueError("it refers to an object that it does not hold")
            return _Stored(self, int(self._shared[number - 1]))
        if flags & 0xFF == r_stream.COMPACT:
            form, state, attributes = map(self.item, [at + 4, *self.ends(at + 4, 2).tolist()])
            return Compact(form, state, attributes, len(self.content))
        return _Stored(self, at, end)

    def texts(self, at: int, ends: Ints) -> Texts:
        joined = np.empty(int(ends[-1]) - at if len(ends) else 0, np.uint8)
        marks = np.full(len(ends), MISSING, np.uint8)
        used = join_texts(self.bytes, at, ends, joined, marks)
        if used < 0:
            raise ValueError("a vector of text holds something else")
        return Texts(joined[:used].tobytes(), marks)


class _Stored(Item):
    def __init__(self, stream: _Stream, start: int, end: int | None = None) -> None:
        self._stream = stream
        self._start = start
        self._end = end
        self._flags = stream.integer(start)
        self.kind = _KINDS.get(self._flags & 0xFF, "ANY")

    @cached_property
    def value(self) -> Any:
        stream = self._stream
        if self.kind in _NUMBERS:
            return self._numbers()
        if self.kind == "STR":
            return stream.texts(self._start + 8, self._element_ends)
        if self.kind == "SYM":
            return stream.texts(self._start + 4, stream.ends(self._start + 4, 1))
        if self.kind == "VEC":
            ends = self._element_ends.tolist()
            return list(map(stream.item, [self._start + 8, *ends], ends))
        if self.kind == "LIST":
            start = stream.end(self._tag_start) if self._flags & HAS_TAG else self._tag_start
            end = stream.end(start)
            return stream.item(start, end), stream.item(end)
        return None

    @property
    def tag(self) -> Item | None:
        return self._stream.item(self._tag_start) if self._flags & HAS_TAG else None

    def attribute_list(self) -> Item | None:
        if not self._flags & HAS_ATTRIBUTES:
            return None
        if self.kind in ("LIST", "S4"):
            return self._stream.item(self._start + 4)
        elements = self._start + 8
        if self.kind in _NUMBERS:
            return self._stream.item(elements + self._length * np.dtype(_NUMBERS[self.kind]).itemsize)
        if self.kind in ("STR", "VEC"):
            return self._stream.item(int(self._element_ends[-1]) if self._length else elements)
        return None

    def may_hold(self, text: bytes) -> bool:
        # A class comes after the values, so the search starts at the end.
        return self._stream.content.rfind(text, self._start, self._end) >= 0

    @property
    def _length(self) -> int:
        return self._stream.integer(self._start + 4)

    @property
    def _tag_start(self) -> int:
        """A cell's attributes come first."""
        return self._stream.end(self._start + 4) if self._flags & HAS_ATTRIBUTES else self._start + 4

    @cached_property
    def _element_ends(self) -> Ints:
        return self._stream.ends(self._start + 8, self._length)

    def _numbers(self) -> Any:
        stored = np.frombuffer(self._stream.content, _NUMBERS[self.kind], self._length, self._start + 8)
        values = stored.astype(stored.dtype.newbyteorder("="))
        if self.kind not in ("LGL", "INT"):
            return values
        is_missing = values == _MISSING_INTEGER
        if self.kind == "LGL":
            values = values != 0
        return np.ma.masked_array(values, is_missing) if is_missing.any() else values


def _integer(content: bytes, at: int) -> int:
    return int.from_bytes(content[at : at + 4], "big", signed=True)


def parse_r_data(content: bytes) -> Parsed:
    opening = re.match(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if opening is None:
        raise ValueError("it does not begin as R's files do")
    is_workspace = bool(opening[1])
    start = opening.end()
    if opening[2] != b"X":
        content = in_default_form(content[start:], is_ascii=opening[2] == b"A")
        start = 0
    # Three versions come first. From version 3 of the format on, the name of the encoding follows them.
    version = _integer(content, start)
    if version not in (2, 3):
        raise ValueError(f"its format has the unknown version {version}")
    start += 12
    encoding = None
    if version == 3:
        length = max(_integer(content, start), 0)
        encoding = content[start + 4 : start + 4 + length].decode("latin-1")
        start += 4 + length
    stream = _Stream(content, start)
    if not is_workspace:
        end = len(content) if stream.outcome == r_stream.PASSED else stream.end(start)
        return Parsed(encoding, [(None, stream.item(start, end))])
    parsed = Parsed(encoding)
    cell = stream.item(start)
    while cell.kind == "LIST":
        try:
            item, rest = cell.value
        except _DamagedError:
            parsed.obstacle = cell.tag
            return parsed
        parsed.objects.append((cell.tag, item))
        cell = rest
    if cell.kind != "NULL":
        raise ValueError("its list of objects breaks off")
    return parsed


class Compact(Item):
    """A form that only some R package can expand is of no known kind, and so harms no other object."""

    def __init__(self, form: Item, state: Item, attributes: Item, file_bytes: int) -> None:
        name = form.value[0].value.joined[:-1]
        self._state = state
        # Each row of a table takes some bytes in its other columns, so a longer sequence is damaged.
        self._longest = max(file_bytes, _ALWAYS_EXPANDED)
        self._attributes = attributes
        self._wrapped = state.value[0] if name.startswith(b"wrap_") else None
        self.kind = _COMPACT_KINDS.get(name, "ANY") if self._wrapped is None else self._wrapped.kind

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
