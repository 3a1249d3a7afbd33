"""R's objects as the parser gives them. Nothing inside one is read until it is asked for."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pycifeq.common.arrays import Bytes
from pycifeq.io.text import encoding_of

# Marks of a text's encoding, from "R Internals". No text has them all, so that stands for a missing text.
_LATIN1 = 1 << 2
_UTF8 = 1 << 3
ASCII = 1 << 6
MISSING = 255


@dataclass(frozen=True)
class Texts:
    """A character vector, still encoded. In `joined`, a zero ends each text."""

    joined: bytes
    marks: Bytes

    @classmethod
    def of(cls, texts: list[bytes | None], marks: Iterable[int]) -> "Texts":
        marked = [MISSING if text is None else mark & 0x7F for text, mark in zip(texts, marks, strict=True)]
        return cls(b"".join((text or b"") + b"\0" for text in texts), np.array(marked, np.uint8))


class Item:
    """One of R's objects. Its `kind` is R's name of its type, such as "REAL", and says what its `value` is.

    Numbers are an array, which is masked if integers or truth values are missing. "STR" and "SYM" have `Texts`, and
    "VEC" has a list of items. "LIST" is a cell of a pairlist: it has a `tag`, and its value is its item and the rest.
    """

    kind: str

    @property
    def value(self) -> Any:
        raise NotImplementedError

    @property
    def tag(self) -> "Item | None":
        raise NotImplementedError

    def attribute_list(self) -> "Item | None":
        raise NotImplementedError

    def may_hold(self, text: bytes) -> bool:
        """False is certain, and spares a search."""
        return True

    def cells(self) -> Iterator[tuple["Item | None", "Item"]]:
        """Give the tags and items of a pairlist."""
        cell = self
        while cell.kind == "LIST":
            item, rest = cell.value
            yield cell.tag, item
            cell = rest

    @cached_property
    def attributes(self) -> dict[str, "Item"]:
        listed = self.attribute_list()
        cells = () if listed is None else listed.cells()
        return {tag.value.joined[:-1].decode("latin-1"): item for tag, item in cells if tag is not None}


@dataclass
class Parsed:
    """`objects` are a workspace's by name, or an .rds file's one. Parsing stopped at `obstacle`, if there is one."""

    encoding: str | None
    objects: list[tuple[Item | None, Item]] = field(default_factory=list)
    obstacle: Item | None = None


class Decoder:
    """`native_encoding` is that of texts without a mark. `guessed` is a text whose encoding had to be guessed."""

    def __init__(self, native_encoding: str | None) -> None:
        self._native = native_encoding or "utf-8"
        self.guessed: str | None = None

    def strings(self, texts: Texts) -> list[str | None]:
        strings: list[Any] = self._all_at_once(texts) or self._one_by_one(texts)
        if len(strings) != len(texts.marks):
            raise ValueError("a text holds a zero byte")
        for position in np.flatnonzero(texts.marks == MISSING).tolist():
            strings[position] = None
        return strings

    def _all_at_once(self, texts: Texts) -> list[str]:
        """Give nothing unless one encoding fits them all."""
        encodings = {"ascii"}
        if not texts.joined.isascii():
            marks = np.flatnonzero(np.bincount(texts.marks)).tolist()
            encodings = {self._encoding(mark) for mark in marks if not mark & ASCII}
        if len(encodings) == 1:
            with suppress(UnicodeDecodeError, LookupError):
                return texts.joined.decode(encodings.pop()).split("\0")[:-1]
        return []

    def _one_by_one(self, texts: Texts) -> list[str]:
        marked = list(zip(texts.joined.split(b"\0")[:-1], texts.marks.tolist(), strict=True))
        decoded = {pair: self._decoded(*pair) for pair in dict.fromkeys(marked)}
        return [decoded[pair] for pair in marked]

    def _encoding(self, mark: int) -> str:
        if mark & _UTF8:
            return "utf-8"
        # On Windows, what R marks as Latin-1 is CP1252.
        return "cp1252" if mark & _LATIN1 else self._native

    def _decoded(self, raw: bytes, mark: int) -> str:
        with suppress(UnicodeDecodeError, LookupError):
            return raw.decode(self._encoding(mark))
        encoding = encoding_of(raw)
        text = raw.decode(encoding, errors="replace")
        if encoding == "cp1252":
            self.guessed = text
        return text
