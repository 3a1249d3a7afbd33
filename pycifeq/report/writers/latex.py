"""Tables for a manuscript, in LaTeX. They need no package, and use booktabs and graphicx where those are loaded."""

from collections.abc import Iterator, Sequence

from pycifeq.report.tables.table import Table
from pycifeq.report.writers.latex_text import Escaper

# A float cannot cross pages, so a table of more lines than this is continued in another.
_MOST_LINES = 36
_LONG_LABEL = 30
_LONG_HEADING = 12
# Characters in the numbers of a row, beyond which the table would be shrunk too far.
_WIDE = 115
_OPENING = (
    r"\begin{table}[htbp]",
    r"% Stand-ins, for a document without booktabs and graphicx.",
    r"\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}",
    r"\providecommand{\addlinespace}{}\providecommand{\resizebox}[3]{#3}",
    r"\centering\small\setlength{\tabcolsep}{4pt}",
)


def as_latex(tables: Sequence[Table], remarks: Sequence[str]) -> tuple[str, list[str]]:
    """The text, and a warning if only some engines can set it. The `remarks` follow the first table."""
    escape = Escaper()
    floats = []
    for table in tables:
        *earlier_pages, last_page = _pages(table)
        for page in earlier_pages:
            # Too many waiting floats are an error.
            floats += [_float(table, page, [], escape), "\\clearpage\n"]
        notes = [table.footnote, *remarks] if table is tables[0] else [table.footnote]
        floats.append(_float(table, last_page, [escape(note) for note in notes if note], escape))
    if not escape.foreign:
        return "".join(floats), []
    shown = " ".join(f"{char} (U+{ord(char):04X})" for char in list(escape.foreign)[:6])
    advice = f"pdfLaTeX cannot set {shown}. Compile this table with XeLaTeX or LuaLaTeX, and a font that has them."
    return f"% {advice}\n{''.join(floats)}", [advice]


def _pages(table: Table) -> Iterator[range]:
    """The rows of each page. They part before a heading, if there is one."""
    first = 0
    lines = 0
    for index, row in enumerate(table.body):
        lines += 1 + len(row[0]) // (_LONG_LABEL + 1)
        if lines > _MOST_LINES:
            stop = max((heading for heading in table.headings if first < heading <= index), default=index)
            yield range(first, stop)
            first = stop
            lines = index + 1 - stop
    yield range(first, len(table.rows))


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, escape: Escaper) -> str:
    """A long one takes two lines."""
    spaces = [at for at, char in enumerate(text) if char == " " and not text[:at].rpartition(" ")[2].isdigit()]
    if len(text) <= _LONG_HEADING or not spaces:
        return escape(text)
    middle = min(spaces, key=lambda at: abs(2 * at - len(text)))
    return rf"\shortstack[r]{{\strut {escape(text[:middle])}\\\strut {escape(text[middle + 1 :])}}}"


def _stacked(cell: str) -> str:
    """The interval beneath its estimate."""
    estimate, _, interval = cell.partition(" (")
    return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{estimate}\\({interval}\end{{tabular}}" if interval else cell


def _float(table: Table, page: range, notes: list[str], escape: Escaper) -> str:
    head = _head(table, escape)
    body = _body(table, page, escape)
    caption = escape(table.caption)
    alignment = "".join("l" if column.is_words else "r" for column in table.columns)
    lines = [
        *_OPENING,
        rf"{caption} (continued)\par\smallskip" if page.start else rf"\caption{{{caption}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *head,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        *(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {note}}}" for note in notes),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _head(table: Table, escape: Escaper) -> list[str]:
    label, *others = table.header
    headings = _line([escape(label), *(_heading(text, escape) for text in others)])
    if not table.spanners:
        return [headings]
    above = ["" for column in table.columns if not column.spanner]
    for first, stop, text in table.spanners:
        shown = _heading(text, escape) if len(text) > _LONG_LABEL else escape(text)
        above.append(rf"\multicolumn{{{stop - first}}}{{c}}{{{shown}}}")
    return [_line(above), headings]


def _body(table: Table, page: range, escape: Escaper) -> list[str]:
    # A table of few columns has room for long labels.
    label_width = _LONG_LABEL if len(table.columns) > 3 else 2 * _LONG_LABEL
    widths = [max(map(len, column)) + 2 for column in zip(*table.body, strict=True)]
    is_wide = sum(widths[1:]) > _WIDE
    lines = []
    for index in page:
        label, *cells = (escape(cell) for cell in table.body[index])
        if is_wide:
            cells = [_stacked(cell) for cell in cells]
        if index in table.headings:
            if index > page.start:
                lines.append(r"\addlinespace")
            label = rf"\textbf{{{label}}}"
        if len(table.body[index][0]) > label_width:
            label = rf"\parbox[t]{{{label_width // 2}em}}{{\raggedright\strut {label}\strut}}"
        if table.is_indented(index):
            label = rf"\quad {label}"
        lines.append(_line([label, *cells]))
    return lines
