"""Passes over R's serialised bytes, in the big-endian form that R writes by default. "R Internals" has the layout.

The bytes may be damaged in any way, so every read is checked against their end.
"""

import numpy as np

from pycifeq.common.arrays import Bytes, Ints
from pycifeq.kernels.compiling import formula, kernel, local_zeros, unsigned

PASSED = 0
CUT_SHORT = 1
DAMAGED = 2

SYMBOL = 1
PAIRLIST = 2
TEXT = 9
LOGICAL = 10
INTEGER = 13
REAL = 14
COMPLEX = 15
CHARACTER = 16
LIST = 19
RAW = 24
S4 = 25
COMPACT = 238
NULL = 254
REFERENCE = 255
HAS_ATTRIBUTES = 1 << 9
HAS_TAG = 1 << 10

CLOSURE = 3
ENVIRONMENT = 4
PROMISE = 5
CALL = 6
SPECIAL = 7
BUILTIN = 8
DOTS = 17
EXPRESSION = 20
BYTECODE = 21
POINTER = 22
WEAK_REFERENCE = 23
PAIRLIST_WITH_ATTRIBUTES = 239
CALL_WITH_ATTRIBUTES = 240
BASE_ENVIRONMENT = 241
EMPTY_ENVIRONMENT = 242
SHARED_CELL = 243
SHARED_CELL_DEFINITION = 244
PERSISTENT = 247
NAMESPACE = 249
BASE_NAMESPACE = 250

_DEEPEST_BYTECODE = 500
_COUNT_IS_NEXT = -1


@formula
def _integer(content: Bytes, at: int) -> int:
    """The integer at this position. It is 0 beyond the end, which the caller finds by its position."""
    if at + 4 > len(content):
        return 0
    value = np.int64(np.int8(content[at]))
    for offset in range(1, 4):
        value = 256 * value + np.int64(content[unsigned(at + offset)])
    return int(value)


@formula
def _width(kind: int) -> int:
    """Give the bytes of each element, or 0 for a type that is no run of such elements."""
    if kind in (RAW, SPECIAL, BUILTIN):
        return 1
    if kind in (LOGICAL, INTEGER):
        return 4
    if kind == REAL:
        return 8
    return 16 if kind == COMPLEX else 0


@kernel
def pass_objects(content: Bytes, at: int, ends: Ints, shared: Ints) -> tuple[int, int]:
    """Pass as many objects as there are `ends`, and note where each ends. Give the outcome and the number shared.

    Later objects may refer back to a shared one by its number. `shared` gets their positions, as far as it has room.
    """
    # What is still to be passed at each depth of bytecode: some objects, and then some of its constants.
    objects = local_zeros((_DEEPEST_BYTECODE,))
    constants = local_zeros((_DEEPEST_BYTECODE,))
    depth = 0
    count = 0
    for index in range(len(ends)):
        waiting = 1
        while waiting > 0 or depth > 0:
            if waiting == 0 and constants[depth] == 0:
                depth -= 1
                waiting = int(objects[depth])
                continue
            flags = _integer(content, at)
            kind = flags & 0xFF
            start = at
            at += 4
            if at > len(content):
                return CUT_SHORT, count
            starts_bytecode = False
            if waiting > 0:
                at, inside = _pass_head(content, at, flags)
                if inside < 0:
                    return DAMAGED, count
                waiting += inside - 1
                starts_bytecode = kind == BYTECODE
                if kind in (SYMBOL, ENVIRONMENT, POINTER, WEAK_REFERENCE) or PERSISTENT <= kind <= NAMESPACE:
                    if count < len(shared):
                        shared[count] = start
                    count += 1
            elif constants[depth] == _COUNT_IS_NEXT:
                constants[depth] = max(flags, 0)
            else:
                at, waiting, cells = _pass_constant(content, at, flags)
                constants[depth] += cells - 1
                starts_bytecode = flags == BYTECODE
            if at > len(content) or waiting > len(content):
                return CUT_SHORT, count
            if starts_bytecode:
                if depth + 1 == _DEEPEST_BYTECODE:
                    return DAMAGED, count
                objects[depth] = waiting
                depth += 1
                waiting = 1
                constants[depth] = _COUNT_IS_NEXT
        ends[index] = at
    return PASSED, count


@formula
def _pass_head(content: Bytes, at: int, flags: int) -> tuple[int, int]:
    """Pass an object's own bytes. Give the position then, and how many objects are inside it, or -1 if damaged."""
    kind = flags & 0xFF
    attributes = 1 if flags & HAS_ATTRIBUTES else 0
    length = _integer(content, at)
    if kind == TEXT:
        return at + 4 + max(length, 0), attributes if length >= -1 else -1
    if kind in (PAIRLIST, CALL, CLOSURE, PROMISE, DOTS):
        return at, attributes + (3 if flags & HAS_TAG else 2)
    if kind == REFERENCE:
        return at + (4 if flags >> 8 == 0 else 0), 0
    if BASE_NAMESPACE <= kind <= NULL or kind in (BASE_ENVIRONMENT, EMPTY_ENVIRONMENT):
        return at, 0
    if _width(kind) > 0 and length >= 0:
        return at + 4 + length * _width(kind), attributes
    if kind in (CHARACTER, LIST, EXPRESSION) and length >= 0:
        return at + 4, length + attributes
    if kind == SYMBOL:
        return at, 1
    if kind == COMPACT:
        return at, 3
    if kind == ENVIRONMENT:
        return at + 4, 4
    if kind == POINTER:
        return at, 2 + attributes
    if kind in (S4, WEAK_REFERENCE):
        return at, attributes
    if kind == BYTECODE:
        return at + 4, attributes
    if PERSISTENT <= kind <= NAMESPACE:
        return at + 8, _integer(content, at + 4)
    return at, -1


@formula
def _pass_constant(content: Bytes, at: int, kind: int) -> tuple[int, int, int]:
    """Do the same for a constant of bytecode. Inside it are some objects, and then some more constants."""
    if kind == SHARED_CELL:
        return at + 4, 0, 0
    if kind == BYTECODE:
        return at, 0, 0
    if kind == SHARED_CELL_DEFINITION:
        kind = _integer(content, at + 4)
        at += 8
    if kind in (PAIRLIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES):
        return at, 2, 2
    return at, 1, 2 if kind in (PAIRLIST, CALL) else 0


@kernel
def join_texts(content: Bytes, at: int, ends: Ints, joined: Bytes, marks: Bytes) -> int:
    """Copy the texts that have these `ends`, each with a zero after it, and note the marks of their encodings.

    A missing text leaves its mark as it was. `joined` needs the room that the texts take in the `content`.
    Give the bytes used, or -1 if one is no text.
    """
    used = 0
    for index in range(len(ends)):
        flags = _integer(content, at)
        if flags & 0xFF != TEXT:
            return -1
        length = _integer(content, at + 4)
        if length >= 0:
            marks[index] = flags >> 12 & 0x7F
        for offset in range(length):
            joined[used] = content[at + 8 + offset]
            used += 1
        joined[used] = 0
        used += 1
        at = ends[index]
    return used
