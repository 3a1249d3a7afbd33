"""Results to standard output, and figures and reports to files."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pycifeq.cli.command import already_shown, output_errors
from pycifeq.cli.flags import Values
from pycifeq.common.shell import shell_words


def show(flags: Values, result: Any, **forms: Callable[[], Any]) -> None:
    """In the format asked for. `forms` may give the "printout", the "json" values or the "csv" frame otherwise."""
    from pycifeq.report.writers.csv import as_csv
    from pycifeq.report.writers.text import to_text
    from pycifeq.results.display import text_of
    from pycifeq.tidy.json_values import json_text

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
