"""Decoding R's character vectors, in which each text may have an encoding of its own."""

from contextlib import suppress
from typing import Any

import numpy as np

from pycifeq.io.r_items import ASCII, LATIN1, MISSING, UTF8, Texts
from pycifeq.io.text import encoding_of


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
        if mark & UTF8:
            return "utf-8"
        # On Windows, what R marks as Latin-1 is CP1252.
        return "cp1252" if mark & LATIN1 else self._native

    def _decoded(self, raw: bytes, mark: int) -> str:
        with suppress(UnicodeDecodeError, LookupError):
            return raw.decode(self._encoding(mark))
        encoding = encoding_of(raw)
        text = raw.decode(encoding, errors="replace")
        if encoding == "cp1252":
            self.guessed = text
        return text
