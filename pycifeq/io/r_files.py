"""Tables from R's .rds, .rda and .RData files, or from rpy2. They are parsed as data, and nothing is evaluated."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from pycifeq.common.conventions import READING_NOTES
from pycifeq.common.errors import InputError, listing, shell_word
from pycifeq.io.r_copies import holds_copies, table_of
from pycifeq.io.r_items import Item, Parsed
from pycifeq.io.r_objects import Converter
from pycifeq.io.r_parser import parse_r_data
from pycifeq.io.source import Source, pick_table, reading

_ADVICE = "If it opens in R, save the table alone there, with saveRDS()."


def read(source: Source, name: str | None, encoding: str | None, caveats: list[str]) -> pd.DataFrame:
    with reading(source, "an R file", _ADVICE):
        parsed = parse_r_data(source.content)
        converter = Converter(encoding or parsed.encoding)
        found = _to_choose_from(converter, parsed, name)
        if parsed.obstacle is not None:
            problem = (
                f"In {source.name}, the object {converter.name(parsed.obstacle)!r} and any after it cannot be read."
            )
            if not found or (name is not None and name not in found):
                raise InputError(f"{problem} {_ADVICE}")
            if name is None:
                first = next(iter(found))
                raise InputError(
                    f"{problem} The tables before it are {listing(list(found))}. Choose one, as in name={first!r} "
                    f"(--name {shell_word(first)})."
                )
            caveats.append(f"{problem} The table comes from those before it.")
        if not found:
            raise _no_table(source, converter, parsed)
        # An .rds file that is one table gives it no name to check.
        chosen = "" if "" in found else pick_table(source, list(found), name)
        frame = table_of(converter, found[chosen])
        copies = [] if name is not None else _copies_beside(converter, parsed, found[chosen])
    if copies:
        caveats.append(
            f"The table {chosen!r} was read. {source.name} also holds imputed copies, in {listing(copies)}. For those, "
            f"give name={copies[0]!r} (--name {shell_word(copies[0])})."
        )
    if converter.decoder.guessed is not None:
        caveats.append(
            f"{source.name} does not say how its text is encoded, and it was read as CP1252: "
            f"{converter.decoder.guessed[:40]!r}. If labels look wrong, give encoding= (--encoding)."
        )
    if converter.unread:
        caveats.append(f"In {source.name}, only R can read {listing(converter.unread)}, which was left out.")
    return frame


def serialised_table(content: bytes) -> pd.DataFrame:
    parsed = parse_r_data(content)
    return Converter(parsed.encoding).frame(parsed.objects[0][1])


def _to_choose_from(converter: Converter, parsed: Parsed, name: str | None) -> dict[str, Item]:
    """Beside data frames, a matrix counts only if it is asked for by `name`. So do imputed copies beside one table."""
    objects = [(converter.name(tag), item) for tag, item in parsed.objects]
    frames = dict(_tables(converter, objects, with_matrices=False))
    if name in frames:
        return frames
    tables = frames
    if name is not None or all(holds_copies(converter, table) for table in frames.values()):
        tables = dict(_tables(converter, objects, with_matrices=True))
    if name is not None:
        return {path: table for path, table in tables.items() if path in (name, *frames)} or tables
    others = {path: table for path, table in tables.items() if not holds_copies(converter, table)}
    return others if len(others) == 1 else tables


def _copies_beside(converter: Converter, parsed: Parsed, table: Item) -> list[str]:
    """Name the workspace's other objects that hold imputed copies."""
    others = [(tag, item) for tag, item in parsed.objects if item is not table and _may_be_a_table(item)]
    return [converter.name(tag) for tag, item in others if holds_copies(converter, item)]


def _may_be_a_table(item: Item) -> bool:
    """Imputed copies have data frames inside them."""
    return item.kind == "S4" or item.may_hold(b"data.frame")


def _tables(
    converter: Converter, objects: Iterable[tuple[str, Item]], *, with_matrices: bool
) -> Iterator[tuple[str, Item]]:
    """Find the tables, also inside plain lists. A fitted model's copy of its data does not count."""
    for path, item in objects:
        if not (with_matrices or _may_be_a_table(item)):
            continue
        classes = converter.classes(item)
        if converter.is_frame(item) or holds_copies(converter, item) or (with_matrices and converter.is_matrix(item)):
            yield path, item
        elif not classes or classes == ["list"]:
            members = ((f"{path}${name}" if path else name, member) for name, member in converter.members(item))
            yield from _tables(converter, members, with_matrices=with_matrices)


def _no_table(source: Source, converter: Converter, parsed: Parsed) -> InputError:
    classes = [converter.classes(item) for _, item in parsed.objects]
    named = list(dict.fromkeys(own[0] for own in classes if own))
    if not named:
        return InputError(f"{source.name} holds no table.")
    return InputError(
        f"{source.name} holds no table, but R's class {listing(named)}. In R, take the data frame out of it, and save "
        "that with saveRDS()."
    )


def is_r_object(data: Any) -> bool:
    """Whoever has one has imported rpy2, so we need not."""
    rinterface = sys.modules.get("rpy2.rinterface")
    return rinterface is not None and isinstance(data, rinterface.Sexp)


def _parsed(value: Any) -> tuple[Converter, Item]:
    # Numba is slow to load, and other frames do not need it.
    from pycifeq.io.r_parser import parse_r_data

    # This is R's serialize(). rpy2's higher classes add their own attributes to it.
    parsed = parse_r_data(sys.modules["rpy2.rinterface"].Sexp.__getstate__(value))
    return Converter(parsed.encoding), parsed.objects[0][1]


def column_of(vector: Any, name: str) -> pd.Series:
    """To Python, a factor looks like its codes, and a date like a number."""
    converter, item = _parsed(vector)
    frame = converter.frame_of_vectors([(name, item)])
    if list(frame.columns) != [name]:
        raise InputError(
            f"{name} is an R object of class {vector.rclass[0]!r}, and must be a vector. Put it in a data frame, and "
            "give that as data."
        )
    return frame[name]


def frame_of(data: Any) -> pd.DataFrame:
    converter, table = _parsed(data)
    if not converter.is_frame(table) and not holds_copies(converter, table):
        raise InputError(
            f"data is an R object of class {data.rclass[0]!r}, and must be a data frame. "
            "In R, as.data.frame() makes one from a list or a matrix."
        )
    frame = table_of(converter, table)
    if converter.unread:
        frame.attrs[READING_NOTES] = [f"Only R can read {listing(converter.unread)}, which was left out."]
    return frame
