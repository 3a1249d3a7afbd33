"""The rdata package's parser, helped past the objects that it does not know."""

import sys
import warnings
from typing import Any

# Serialisation codes from "R Internals". Fitted models and functions hold these types, and no table does,
# so each may pass as a known type with the same layout: an unbound value or the base namespace as NULL,
# a package as a namespace, raw bytes as a string.
_STAND_INS = {252: 254, 250: 254, 248: 249, 24: 9}
# The parser recurses once for each object in a workspace.
_RECURSION_LIMIT = 20_000


def parse_r_data(content: bytes) -> Any:
    from rdata.parser import parse_data

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return parse_data(content)
        except (ValueError, NotImplementedError, RecursionError):
            start = content[:7].find(b"X\n")
            if start < 0:
                raise
            return _parse_with_stand_ins(memoryview(content)[start + 2 :])


def _parse_with_stand_ins(body: memoryview) -> Any:
    """This leans on rdata's private classes, and so is only the second attempt."""
    from rdata.parser import DEFAULT_ALTREP_MAP, RObjectType
    from rdata.parser._parser import BYTECODE_SPECIAL_SET
    from rdata.parser._xdr import ParserXDR

    class Parser(ParserXDR):  # type: ignore[misc]
        def parse_R_object(self, references: Any = None, repeated: Any = None, info_int: int | None = None) -> Any:
            if info_int is None or RObjectType(info_int) not in BYTECODE_SPECIAL_SET:
                with self.file.getbuffer() as stream:
                    type_byte = self.file.tell() + 3
                    stream[type_byte] = _STAND_INS.get(stream[type_byte], stream[type_byte])
            return super().parse_R_object(references, repeated, info_int)

    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        parser = Parser(body, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        parsed = parser.parse_all()
        parser.check_complete()
        return parsed
    finally:
        sys.setrecursionlimit(limit)
