"""Tables for a manuscript, in Markdown. A label is only ever text."""

import re
from collections.abc import Sequence

from pycifeq.report.document import Table, printable


def _escaped(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$@])", r"\\\1", printable(text)).replace("://", "\\://")
    # A sign before a digit, as in <0.001, opens no tag.
    return re.sub(r"<(?!\d)", "&lt;", escaped.replace("&", "&amp;"))


def _table(table: Table) -> list[str]:
    rows = [list(map(_escaped, table.flat_header())), [":---", *["---:"] * (len(table.header) - 1)]]
    for index, row in enumerate(table.rows):
        label, *cells = map(_escaped, row)
        label = f"**{label}**" if index in table.headings else "&emsp;" * table.is_indented(index) + label
        rows.append([label, *cells])
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return [f"**{_escaped(table.caption)}**", lines, _escaped(table.footnote)]


def as_markdown(tables: Sequence[Table], remarks: Sequence[str]) -> str:
    parts = [*(part for table in tables for part in _table(table)), *map(_escaped, remarks)]
    return "\n\n".join(filter(None, parts)) + "\n"
