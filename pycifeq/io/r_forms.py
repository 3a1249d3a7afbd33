"""R's files in ASCII or in native binary, rewritten in the form that R writes by default, which one reader then reads.

The three forms have the same layout, and differ only in how a number or a text is written.
"""

import io
import itertools
import struct

import numpy as np

from pycifeq.kernels import r_stream as r

_MISSING_INTEGER = -(2**31)
_MISSING_REAL = bytes.fromhex("7ff00000000007a2")
_CUT_SHORT = "it ends within an object"
_CELLS = (r.PAIRLIST, r.CALL, r.CLOSURE, r.PROMISE, r.DOTS)
_CELLS_WITH_ATTRIBUTES = (r.PAIRLIST_WITH_ATTRIBUTES, r.CALL_WITH_ATTRIBUTES)
# The number of objects inside those that have no bytes of their own.
_INSIDE = {r.SYMBOL: 1, r.COMPACT: 3, r.POINTER: 2, r.S4: 0, r.WEAK_REFERENCE: 0, r.BASE_ENVIRONMENT: 0}
_INSIDE |= dict.fromkeys([r.EMPTY_ENVIRONMENT, *range(r.BASE_NAMESPACE, r.NULL + 1)], 0)


class _Ascii:
    """Each number is a word. So is each text, since its spaces are escaped."""

    def __init__(self, body: bytes) -> None:
        self._words = iter(body.split())

    def _take(self, count: int) -> list[bytes]:
        words = list(itertools.islice(self._words, count))
        if len(words) < count:
            raise ValueError(_CUT_SHORT)
        return words

    def integers(self, count: int) -> bytes:
        return struct.pack(
            f">{count}i", *(_MISSING_INTEGER if word == b"NA" else int(word) for word in self._take(count))
        )

    def reals(self, count: int) -> bytes:
        return b"".join(map(_real, self._take(count)))

    def raw(self, count: int) -> bytes:
        return bytes(int(word, 16) for word in self._take(count))

    def text(self, length: int) -> bytes:
        word = b"".join(self._take(min(length, 1)))
        return word.replace(rb"\?", b"?").decode("unicode_escape").encode("latin-1")

    def rest(self) -> bytes:
        return b"".join(self._words)


def _real(word: bytes) -> bytes:
    """With ascii = NA, R writes numbers in hexadecimal."""
    if word == b"NA":
        return _MISSING_REAL
    return struct.pack(">d", float.fromhex(word.decode()) if b"0x" in word else float(word))


class _NativeBinary:
    def __init__(self, body: bytes) -> None:
        self._file = io.BytesIO(body)

    def raw(self, count: int) -> bytes:
        content = self._file.read(count)
        if len(content) < count:
            raise ValueError(_CUT_SHORT)
        return content

    text = raw

    def integers(self, count: int) -> bytes:
        return np.frombuffer(self.raw(4 * count), np.int32).byteswap().tobytes()

    def reals(self, count: int) -> bytes:
        return np.frombuffer(self.raw(8 * count), np.int64).byteswap().tobytes()

    def rest(self) -> bytes:
        return self._file.read()


class _Copier:
    def __init__(self, source: _Ascii | _NativeBinary) -> None:
        self._source = source
        self.copy = bytearray()

    def integer(self) -> int:
        self.copy += self._source.integers(1)
        return int.from_bytes(self.copy[-4:], "big", signed=True)

    def text(self) -> None:
        """A missing text has the length -1."""
        length = max(self.integer(), 0)
        self.copy += self._source.text(length)

    def objects(self, count: int) -> None:
        while count > 0:
            flags = self.integer()
            count -= 1
            if flags == r.REFERENCE:
                self.integer()
            # A reference's number is otherwise in its flags.
            elif flags & 0xFF != r.REFERENCE:
                count += self._head(flags) + (1 if flags & r.HAS_ATTRIBUTES else 0)

    def _head(self, flags: int) -> int:
        """Copy an object's own bytes, and give the number of objects inside it."""
        kind = flags & 0xFF
        if kind in _CELLS:
            return 3 if flags & r.HAS_TAG else 2
        if kind in (r.CHARACTER, r.LIST, r.EXPRESSION):
            return self.integer()
        if kind == r.ENVIRONMENT:
            self.integer()
            return 4
        if r.PERSISTENT <= kind <= r.NAMESPACE:
            self.integer()
            return self.integer()
        if kind in (r.TEXT, r.SPECIAL, r.BUILTIN):
            self.text()
        elif kind in (r.LOGICAL, r.INTEGER, r.REAL, r.COMPLEX, r.RAW):
            self._vector(kind, self.integer())
        elif kind == r.BYTECODE:
            self.integer()
            self._constant(r.BYTECODE)
        else:
            return _INSIDE[kind]
        return 0

    def _vector(self, kind: int, length: int) -> None:
        if kind == r.RAW:
            self.copy += self._source.raw(length)
        elif kind in (r.LOGICAL, r.INTEGER):
            self.copy += self._source.integers(length)
        else:
            self.copy += self._source.reals(2 * length if kind == r.COMPLEX else length)

    def _constant(self, kind: int) -> None:
        """Copy a constant of bytecode. Inside it are some objects, and then some more constants."""
        if kind == r.SHARED_CELL:
            self.integer()
            return
        if kind == r.SHARED_CELL_DEFINITION:
            self.integer()
            kind = self.integer()
        self.objects(2 if kind in _CELLS_WITH_ATTRIBUTES else 1)
        constants = 2 if kind in (r.PAIRLIST, r.CALL, *_CELLS_WITH_ATTRIBUTES) else 0
        for _ in range(self.integer() if kind == r.BYTECODE else constants):
            self._constant(self.integer())


def in_default_form(body: bytes, *, is_ascii: bool) -> bytes:
    """Rewrite a file from its versions on. The copy ends at any object of unknown type, which the reader then names."""
    source = _Ascii(body) if is_ascii else _NativeBinary(body)
    copier = _Copier(source)
    version, _, _ = (copier.integer() for _ in range(3))
    if version == 3:
        copier.text()
    try:
        copier.objects(1)
    except KeyError:
        return bytes(copier.copy)
    return bytes(copier.copy) + source.rest()
