"""The rdata package's parser, helped past the objects that it does not know."""

import re
import sys
import warnings
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from pycifeq.io.r_compact import Constructors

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
_FORMATS = {b"X": ("_xdr", "ParserXDR"), b"A": ("_ascii", "ParserASCII"), b"B": ("_binary", "ParserBinary")}
# The parser recurses once for each element of a pairlist.
_RECURSION_LIMIT = 20_000


@dataclass
class Parsed:
    """`objects` are a workspace's by name, or an .rds file's one. Parsing stopped at `obstacle`, if there is one."""

    encoding: str | None
    objects: list[tuple[Any, Any]] = field(default_factory=list)
    obstacle: Any = None


def parse_r_data(content: bytes) -> Parsed:
    from rdata.parser import parse_data

    opening = re.match(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if opening is None:
        raise ValueError("it does not begin as R's files do")
    limit = sys.getrecursionlimit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            whole = parse_data(content, altrep_constructor_dict=Constructors())
            return Parsed(whole.extra.encoding, [(None, whole.object)])
        # rdata meets what it does not know with any error at all.
        except Exception:
            sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
            return _parse_leniently(_lenient_parser(opening[2], memoryview(content)[opening.end() :]), bool(opening[1]))
        finally:
            sys.setrecursionlimit(limit)


def _parse_leniently(parser: Any, is_workspace: bool) -> Parsed:
    parsed = Parsed(parser.parse_extra_info(parser.parse_versions()).encoding)
    references: list[Any] = []
    if not is_workspace:
        parsed.objects.append((None, parser.parse_R_object(references)))
    while is_workspace and parser.parse_int() != _NULL:
        name = parser.parse_R_object(references)
        try:
            parsed.objects.append((name, parser.parse_R_object(references)))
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

    return Parser(body, expand_altrep=True, altrep_constructor_dict=Constructors())
