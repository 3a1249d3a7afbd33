"""Parsing R's files. Those in ASCII or native binary go to the rdata package, helped past what it does not know."""

import re
import sys
import warnings
from functools import cached_property, partial
from importlib import import_module
from typing import Any

import numpy as np

from pycifeq.io.r_compact import Compact
from pycifeq.io.r_items import Item, Parsed, Texts

# Serialisation codes from "R Internals".
_PAIRLIST = 2
_CALL = 6
_BYTECODE = 21
_WEAK_REFERENCE = 23
_RAW = 24
_NULL = 254
_REFERENCE = 255
_PAIRLIST_WITH_ATTRIBUTES = 239
_CALL_WITH_ATTRIBUTES = 240
_SHARED_CELL = 243
_SHARED_CELL_DEFINITION = 244
_HAS_ATTRIBUTES = 1 << 9
# No table holds these, so each may pass as a known type with the same layout: an unbound value or the base
# namespace as NULL, and a package or a persistent name as a namespace.
_STAND_INS = {252: _NULL, 250: _NULL, 248: 249, 247: 249}
_FORMATS = {b"A": ("_ascii", "ParserASCII"), b"B": ("_binary", "ParserBinary")}
# The parser recurses once for each element of a pairlist.
_RECURSION_LIMIT = 20_000


def parse_r_data(content: bytes) -> Parsed:
    opening = re.match(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if opening is None:
        raise ValueError("it does not begin as R's files do")
    is_workspace = bool(opening[1])
    if opening[2] == b"X":
        # Numba is slow to load, and no other reader needs it.
        from pycifeq.io.r_xdr import parse_xdr

        return parse_xdr(content, opening.end(), is_workspace=is_workspace)
    from rdata.parser import parse_data

    limit = sys.getrecursionlimit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            whole = parse_data(content, expand_altrep=False)
            return Parsed(whole.extra.encoding, [(None, _item_of(whole.object, len(content)))])
        # rdata meets what it does not know with any error at all.
        except Exception:
            sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
            parser = _lenient_parser(opening[2], memoryview(content)[opening.end() :])
            return _parse_leniently(parser, is_workspace, len(content))
        finally:
            sys.setrecursionlimit(limit)


def _item_of(parsed: Any, file_bytes: int) -> Item:
    if parsed.referenced_object is not None:
        parsed = parsed.referenced_object
    if parsed.info.type.name == "ALTREP":
        form, state, attributes = (_item_of(part, file_bytes) for part in parsed.value)
        return Compact(form, state, attributes, file_bytes)
    return _FromRdata(parsed, file_bytes)


class _FromRdata(Item):
    def __init__(self, parsed: Any, file_bytes: int) -> None:
        self._parsed = parsed
        self._item_of = partial(_item_of, file_bytes=file_bytes)
        self.kind = parsed.info.type.name

    @cached_property
    def value(self) -> Any:
        value = self._parsed.value
        if self.kind in ("STR", "SYM"):
            texts = value if self.kind == "STR" else [value]
            return Texts.of([text.value for text in texts], [text.info.gp for text in texts])
        return list(map(self._item_of, value)) if self.kind in ("VEC", "LIST") else value

    @property
    def tag(self) -> Item | None:
        return None if self._parsed.tag is None else self._item_of(self._parsed.tag)

    def attribute_list(self) -> Item | None:
        return None if self._parsed.attributes is None else self._item_of(self._parsed.attributes)


def _parse_leniently(parser: Any, is_workspace: bool, file_bytes: int) -> Parsed:
    parsed = Parsed(parser.parse_extra_info(parser.parse_versions()).encoding)
    references: list[Any] = []
    if not is_workspace:
        parsed.objects.append((None, _item_of(parser.parse_R_object(references), file_bytes)))
    while is_workspace and parser.parse_int() != _NULL:
        name = _item_of(parser.parse_R_object(references), file_bytes)
        try:
            parsed.objects.append((name, _item_of(parser.parse_R_object(references), file_bytes)))
        except Exception:
            # At the end of the file, it is the file that is cut short.
            if not parser.file.read(1):
                raise
            parsed.obstacle = name
            return parsed
    parser.check_complete()
    return parsed


def _lenient_parser(form: bytes, body: memoryview) -> Any:
    """This leans on rdata's private classes, and so is only the second attempt."""
    module, name = _FORMATS[form]
    base: Any = getattr(import_module(f"rdata.parser.{module}"), name)

    class Parser(base):  # type: ignore[misc]
        _unread: int | None = None
        _reads_numbers = False

        def parse_int(self) -> int:
            unread = self._unread
            self._unread = None
            return int(super().parse_int()) if unread is None else unread

        def parse_R_object(self, references: list[Any], *_: Any, **__: Any) -> Any:
            flags = self.parse_int()
            kind = flags & 0xFF
            if flags == _REFERENCE:
                return references[self.parse_int() - 1]
            if kind not in (_BYTECODE, _WEAK_REFERENCE, _RAW):
                self._unread = flags - kind + _STAND_INS.get(kind, kind)
                return super().parse_R_object(references)
            self._unread = _NULL
            item = super().parse_R_object(references)
            if kind == _BYTECODE:
                self.parse_int()
                self._skip_bytecode(references)
            elif kind == _WEAK_REFERENCE:
                references.append(item)
            else:
                item.info.type = type(item.info.type).RAW
                item.value = self._raw(self.parse_int())
            if flags & _HAS_ATTRIBUTES:
                item.attributes = self.parse_R_object(references)
            return item

        def _readline(self) -> str:
            """With ascii = NA, R writes numbers in hexadecimal."""
            line: str = super()._readline()
            return repr(float.fromhex(line)) if self._reads_numbers and "0x" in line else line

        def _parse_array_values(self, *arguments: Any, **options: Any) -> Any:
            self._reads_numbers = True
            values = super()._parse_array_values(*arguments, **options)
            self._reads_numbers = False
            return values

        def _raw(self, length: int) -> Any:
            if form == b"A":
                return np.array([int(self.file.readline(), 16) for _ in range(length)], dtype=np.uint8)
            return np.frombuffer(self.parse_string(length), dtype=np.uint8, count=length)

        def _skip_bytecode(self, references: list[Any]) -> None:
            self.parse_R_object(references)
            for _ in range(self.parse_int()):
                if (kind := self.parse_int()) == _BYTECODE:
                    self._skip_bytecode(references)
                else:
                    self._skip_constant(kind, references)

        def _skip_constant(self, kind: int, references: list[Any]) -> None:
            if kind == _SHARED_CELL:
                self.parse_int()
                return
            if kind == _SHARED_CELL_DEFINITION:
                self.parse_int()
                kind = self.parse_int()
            if kind in (_PAIRLIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES):
                self.parse_R_object(references)
            # A cell's tag, or else the constant itself.
            self.parse_R_object(references)
            if kind in (_PAIRLIST, _CALL, _PAIRLIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES):
                for _ in range(2):
                    self._skip_constant(self.parse_int(), references)

    return Parser(body, expand_altrep=False, altrep_constructor_dict={})
