"""A table for a manuscript: Word, LaTeX, Markdown or CSV. In each, a label is only ever text."""

import io
import re
import unicodedata
from typing import Any

import pandas as pd

from pycifeq.common.errors import InputError
from pycifeq.report.csv import as_csv
from pycifeq.report.document import Table, printable

_IN_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": r"\`{}",
    "–": "--", "≥": r"$\geq$", "≤": r"$\leq$", "≠": r"$\neq$", "≈": r"$\approx$", "−": "$-$", "→": r"$\rightarrow$",
    "λ": r"$\lambda$", "Λ": r"$\Lambda$", "ς": r"$\varsigma$", "ο": "o", "⁺": "$^+$", "⁻": "$^-$",
}  # fmt: skip
_GREEK_CAPITALS = "ΓΔΘΞΠΣΥΦΨΩ"


def _latex(text: str) -> str:
    def escape(char: str) -> str:
        if char in _IN_LATEX:
            return _IN_LATEX[char]
        if "α" <= char <= "ω" or char in _GREEK_CAPITALS:
            name = unicodedata.name(char).rpartition(" ")[2]
            return f"$\\{name.lower() if char.islower() else name.title()}$"
        return char

    # Two hyphens would be set as a dash.
    return "-{}".join("".join(map(escape, part)) for part in re.split("-(?=-)", printable(text)))


def as_latex(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    lines = []
    for index, row in enumerate(table.rows):
        label, *cells = map(_latex, row)
        if index in table.headings:
            lines += [r"\addlinespace"] * bool(index)
            label = rf"\textbf{{{label}}}"
        lines.append(line([r"\quad " * table.is_indented(index) + label, *cells]))
    return "\n".join([
        r"\begin{table}[htbp]",
        r"% Stand-ins, for a document without booktabs and graphicx.",
        r"\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}",
        r"\providecommand{\addlinespace}{}\providecommand{\resizebox}[3]{#3}",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{_latex(table.caption)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
        r"\toprule", line(list(map(_latex, table.header))), r"\midrule", *lines, r"\bottomrule",
        r"\end{tabular}}",
        rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {_latex(table.footnote)}}}",
        r"\end{table}",
        "",
    ])  # fmt: skip


def _markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$@])", r"\\\1", printable(text)).replace("://", "\\://")
    # A sign before a digit, as in <0.001, opens no tag.
    return re.sub(r"<(?!\d)", "&lt;", escaped.replace("&", "&amp;"))


def as_markdown(table: Table) -> str:
    rows = [list(map(_markdown, table.header)), [":---", *["---:"] * (len(table.header) - 1)]]
    for index, row in enumerate(table.rows):
        label, *cells = map(_markdown, row)
        rows.append(
            [f"**{label}**" if index in table.headings else "&emsp;" * table.is_indented(index) + label, *cells]
        )
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"**{_markdown(table.caption)}**\n\n{lines}\n\n{_markdown(table.footnote)}\n"


def as_table_csv(table: Table) -> str:
    return as_csv(pd.DataFrame(list(table.rows), columns=list(table.header), dtype=object))


def as_docx(table: Table) -> bytes:
    try:
        import docx
    except ImportError as error:
        raise InputError(
            "Writing Word files needs one more package: pip install python-docx (in [formats])."
        ) from error
    from docx.enum.section import WD_ORIENT
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Inches, Pt

    document, rows = docx.Document(), [table.header, *table.rows]
    document.core_properties.author = document.core_properties.comments = ""
    style, section = document.styles["Normal"], document.sections[0]
    style.font.name, style.font.size = "Times New Roman", Pt(10)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(2)
    style.paragraph_format.line_spacing = 1
    widths = [0.17 + 0.057 * min(max(map(len, column)), 30) for column in zip(*rows, strict=True)]
    widths[0] += 0.22
    section.left_margin = section.right_margin = Inches(0.9)
    room = 6.7
    if sum(widths) > room:
        section.orientation, section.page_width, section.page_height, room = (
            WD_ORIENT.LANDSCAPE,
            Inches(11),
            Inches(8.5),
            9.2,
        )

    caption = document.add_paragraph()
    caption.add_run(printable(table.caption)).bold = caption.paragraph_format.keep_with_next = True
    grid = document.add_table(len(rows), len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Inches(width * room / sum(widths))
    for index, (row, texts) in enumerate(zip(grid.rows, rows, strict=True), start=-1):
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = grid.columns[place].width, cell.paragraphs[0]
            paragraph.add_run(printable(text)).bold = index < 0 or (index in table.headings and place == 0)
            if place:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            elif index >= 0 and table.is_indented(index):
                paragraph.paragraph_format.left_indent = Inches(0.15)
            _rule(cell, ["top", "bottom"] if index < 0 else ["bottom"] * (index == len(table.rows) - 1))
    document.add_paragraph().add_run(printable(table.footnote)).font.size = Pt(8.5)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _rule(cell: Any, sides: list[str]) -> None:
    """python-docx has no borders of its own."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "8", qn("w:color"): "000000"}))
    if sides:
        cell._tc.get_or_add_tcPr().append(borders)
