"""R's .rds, .rda and .RData files, without R. They are parsed as data, and nothing in them is evaluated."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pycifeq.common.errors import InputError, listing
from pycifeq.io.isolated import StartError, run_isolated
from pycifeq.io.r_objects import Converter
from pycifeq.io.r_parser import parse_r_data
from pycifeq.io.source import Source, pick_table, reading

# pyreadr is far faster on long text columns, but silently loses what these attributes and classes mean.
_LARGE_BYTES = 2**25
_LOST_BY_PYREADR = (
    b"labels",
    b"difftime",
    b"Surv",
    b"integer64",
    b"na_values",
    b"na_range",
    b"POSIX",
    b"deferred_string",
    b"compact_",
    b"wrap_",
    b"ITime",
    b"lubridate",
    b"cens.code",
)
_ADVICE = "If it opens in R, save the table alone there, with saveRDS()."


def read(source: Source, name: str | None, encoding: str | None, caveats: list[str]) -> pd.DataFrame:
    if len(source.content) > _LARGE_BYTES and encoding is None and (tables := _plain_tables(source)):
        return tables[pick_table(source, list(tables), name)]
    with reading(source, "an R file", _ADVICE):
        parsed = parse_r_data(source.content)
        converter = Converter(encoding or parsed.encoding)
        every = [table for tag, item in parsed.objects for table in _tables(converter, item, converter.name(tag))]
        found = _to_choose_from(converter, dict(every), name)
        if parsed.obstacle is not None:
            problem = (
                f"In {source.name}, the object {converter.name(parsed.obstacle)!r} and any after it cannot be read."
            )
            if not found or (name is not None and name not in found):
                raise InputError(f"{problem} {_ADVICE}")
            caveats.append(f"{problem} The table comes from those before it.")
        # An .rds file that is one table gives it no name to check.
        frame = converter.frame(found[""] if "" in found else found[pick_table(source, list(found), name)])
    if converter.guessed is not None:
        caveats.append(
            f"{source.name} does not say how its text is encoded, and it was read as CP1252: "
            f"{converter.guessed[:40]!r}. If labels look wrong, give encoding= (--encoding)."
        )
    if converter.unread:
        caveats.append(f"In {source.name}, only R can read {listing(converter.unread)}, which was left out.")
    return frame


def serialised_table(content: bytes) -> pd.DataFrame:
    parsed = parse_r_data(content)
    return Converter(parsed.encoding).frame(parsed.objects[0][1])


def _to_choose_from(converter: Converter, tables: dict[str, Any], name: str | None) -> dict[str, Any]:
    """Beside data frames, a matrix counts only if it is asked for by `name`."""
    frames = {path: table for path, table in tables.items() if path == name or not converter.is_matrix(table)}
    return frames or tables


def _tables(converter: Converter, item: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Data frames and matrices, also inside plain lists. A fitted model's copy of its data does not count."""
    classes = converter.classes(item)
    if "data.frame" in classes or converter.is_matrix(item):
        yield path, item
    elif not classes or classes == ["list"]:
        for name, member in converter.members(item):
            yield from _tables(converter, member, f"{path}${name}" if path else name)


def _plain_tables(source: Source) -> dict[str, pd.DataFrame]:
    """The file's tables through pyreadr, or nothing if it cannot be trusted with them."""
    if any(mark in source.content for mark in _LOST_BY_PYREADR):
        return {}
    try:
        with source.as_file() as path:
            objects = run_isolated(_read_with_pyreadr, path, needs="pyreadr")
    except (OSError, StartError):
        return {}
    # pyreadr passes over lists, and makes tables of vectors.
    if not objects or len(objects) != source.content.count(b"data.frame"):
        return {}
    for table in objects.values():
        for name in table.select_dtypes(exclude=["number", "bool"]):
            distinct = pd.Series(table[name].dropna().unique(), dtype=object)
            kind = pd.api.types.infer_dtype(distinct)
            if kind == "date":
                table[name] = pd.to_datetime(table[name])
            # Control characters are what pyreadr makes of CP1252's extra letters.
            elif kind == "string" and distinct.str.contains("[\x80-\x9f]").any():
                return {}
    return {name or "": table for name, table in objects.items()}


def _read_with_pyreadr(path: str) -> dict[str | None, pd.DataFrame]:
    import pyreadr

    try:
        return dict(pyreadr.read_r(path))
    except (pyreadr.PyreadrError, pyreadr.LibrdataError, ValueError):
        return {}
