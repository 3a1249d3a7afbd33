"""A command's input and output: its file, standard output, and the figures and reports that it writes."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pycifeq
from pycifeq.cli.command import already_shown, output_errors
from pycifeq.cli.flags import FILE, Values, given
from pycifeq.common.errors import emit, shell_words
from pycifeq.options.declaring import assignment


def read_file(file: str, flags: Values) -> Any:
    check_destinations(flags, file)
    data = pycifeq.read_data(file, **given(flags, FILE))
    return data[_kept(data, flags)] if flags["where"] else data


def read_with_cells(file: str, flags: Values) -> tuple[Any, Any]:
    """The table, and the same rows with their cells as they are written."""
    from pycifeq.io.source import open_source

    # A pipe can be read only once.
    source: Any = open_source(file)
    options = given(flags, FILE)
    data = pycifeq.read_data(source, **options)
    options.update(text_columns=True, na_values=None)
    cells = pycifeq.read_data(source, **options)
    if not flags["where"]:
        return data, cells
    kept = _kept(data, flags)
    return data[kept], cells[kept]


def _kept(data: Any, flags: Values) -> Any:
    from pycifeq.api.refusals import without_doubts
    from pycifeq.caveats.sentences import sentences
    from pycifeq.sample.columns.labels import rows_where

    conditions = [assignment("where", text) for text in flags["where"]]
    caveats: list[Any] = []
    kept = rows_where(data, conditions, flags.get("label_case") or "raise", caveats)
    emit(sentences(without_doubts(caveats, flags["trust"])))
    print(f"Note: --where keeps {kept.sum():,} of {len(data):,} rows.", file=sys.stderr)
    return kept


def show(flags: Values, result: Any, **forms: Callable[[], Any]) -> None:
    """In the format asked for. `forms` may give the "printout", the "json" values or the "csv" frame otherwise."""
    from pycifeq.findings.json_values import json_text
    from pycifeq.report.writers.csv import as_csv
    from pycifeq.report.writers.text import to_text
    from pycifeq.results.display import text_of

    if flags["format"] == "json":
        write_out(json_text(forms.get("json", result.to_dict)()))
    elif flags["format"] == "csv":
        write_out(as_csv(forms.get("csv", result.to_frame)()))
        # The rows have no place for a note, such as that the model was extended.
        for note in getattr(result, "notes", ()):
            print(f"Note: {note}", file=sys.stderr)
    else:
        encoding = _output_encoding()
        text = to_text(forms["printout"](), encoding) if "printout" in forms else text_of(result, encoding)
        write_out(f"{text}\n")
        if not output_errors and sys.stdout.isatty() and sys.stderr.isatty():
            already_shown.update(getattr(result, "warnings", ()))


def write_out(text: str) -> None:
    """If that fails, the command goes on to write its files, and reports the failure at its end."""
    if sys.stdout is None:
        output_errors.append(OSError(errno.EBADF, "It is closed"))
        return
    try:
        _write_encoded(text)
    except OSError as error:
        output_errors.append(error)
        # What is left in the buffer would fail again as Python exits.
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _takes_bytes() -> bool:
    return hasattr(sys.stdout, "buffer") and not sys.stdout.isatty()


def _output_encoding() -> str:
    """A terminal gets what it can show. A pipe or a file gets UTF-8, whatever the locale."""
    if _takes_bytes():
        return "utf-8"
    return getattr(sys.stdout, "encoding", None) or "utf-8"


def _write_encoded(text: str) -> None:
    encoding = _output_encoding()
    encoded = text.encode(encoding, "backslashreplace")
    if _takes_bytes():
        sys.stdout.flush()
        sys.stdout.buffer.write(encoded)
    else:
        sys.stdout.write(encoded.decode(encoding))
    sys.stdout.flush()


def with_command_line(result: Any, flags: Values) -> Any:
    """A report then shows the command that made it, with any seed that was drawn."""
    words = ["pycifeq", *sys.argv[1:]]
    if "rng" in flags and flags["rng"] is None:
        words += ["--seed", str(result.seed)]
    return replace(result, call=shell_words(words))


def check_destinations(flags: Values, source: str | None = None, others: Sequence[Path] = ()) -> None:
    """Refuse outputs that cannot be written, before any work is done."""
    from pycifeq.common.files import check_outputs
    from pycifeq.report.figures.sheet import image_format

    outputs = [flags.get(name) for name in ("plot", "report", "table", "baseline_table")]
    check_outputs([*outputs, *others], source)
    if flags.get("plot") is not None:
        image_format(flags["plot"])
