"""Tables for a manuscript, in Markdown. A label is only ever text."""

import re
from collections.abc import Sequence

from pycifeq.common.text import printable
from pycifeq.report.tables.table import Table


def as_markdown(tables: Sequence[Table], remarks: Sequence[str]) -> str:
    parts = []
    for table in tables:
        parts += [f"**{_escaped(table.caption)}**", _grid(table), _escaped(table.footnote)]
    parts += [_escaped(remark) for remark in remarks]
    return "\n\n".join(part for part in parts if part) + "\n"


def _grid(table: Table) -> str:
    rows = [
        [_escaped(heading) for heading in table.flat_header],
        [":---" if column.is_words else "---:" for column in table.columns],
    ]
    for index, cells in enumerate(table.body):
        row = [_escaped(cell) for cell in cells]
        if index in table.headings:
            row[0] = f"**{row[0]}**"
        elif table.is_indented(index):
            row[0] = f"&emsp;{row[0]}"
        rows.append(row)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _escaped(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$@])", r"\\\1", printable(text)).replace("://", "\\://")
    # A sign before a digit, as in <0.001, opens no tag.
    return re.sub(r"<(?!\d)", "&lt;", escaped.replace("&", "&amp;"))
