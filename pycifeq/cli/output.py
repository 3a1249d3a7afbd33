"""Results to standard output, and figures and reports to files."""

from __future__ import annotations

import json
import shlex
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pycifeq.cli.command import already_shown
from pycifeq.cli.flags import Flags

if TYPE_CHECKING:
    import pandas as pd

    from pycifeq.report.document import Document


def show(
    flags: Flags,
    document: Callable[[], Document],
    as_dict: Callable[[], dict[str, Any]],
    as_frame: Callable[[], pd.DataFrame],
) -> None:
    from pycifeq.report.csv import as_csv
    from pycifeq.report.document import as_text

    if flags["format"] == "json":
        text = json.dumps(as_dict(), indent=2, allow_nan=False) + "\n"
    elif flags["format"] == "csv":
        text = as_csv(as_frame())
    else:
        content = document()
        text = as_text(content) + "\n"
        if sys.stdout.isatty() and sys.stderr.isatty():
            already_shown.update(content.warnings)
    write_out(text)


def write_out(text: str) -> None:
    """A terminal gets what it can show. A pipe or a file gets UTF-8, whatever the locale."""
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        encoding = sys.stdout.encoding or "utf-8"
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode("utf-8", "backslashreplace"))
    sys.stdout.flush()


def with_command_line(result: Any, flags: Flags) -> Any:
    """A report then shows the command that made it."""
    seed = ["--seed", str(result.seed)] if flags.get("seed", 0) is None else []
    return replace(result, call=shlex.join(["pycifeq", *sys.argv[1:], *seed]))


def check_destinations(flags: Flags, source: str | None = None) -> None:
    from pycifeq.common.files import check_outputs
    from pycifeq.report.figures import image_format

    check_outputs([flags.get(name) for name in ("plot", "report", "table")], "/dev/stdin" if source == "-" else source)
    if flags.get("plot") is not None:
        image_format(flags["plot"])
