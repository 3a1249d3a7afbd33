"""Tables for a manuscript, in LaTeX. They need no package, and use booktabs and graphicx where those are loaded."""

from collections.abc import Iterator, Sequence

from pycifeq.report.document import Table
from pycifeq.report.latex_text import Escaper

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
    """The text, and a warning if only some engines can set it."""
    escape = Escaper()
    floats = []
    for table in tables:
        pages = list(_pages(table))
        for page in pages:
            is_last = page is pages[-1]
            notes = [table.footnote] * is_last + [*remarks] * (is_last and table is tables[0])
            floats.append(_float(table, page, [escape(note) for note in notes if note], escape))
            # Too many waiting floats are an error.
            floats += ["\\clearpage\n"] * (len(pages) > 1 and not is_last)
    if not escape.foreign:
        return "".join(floats), []
    shown = " ".join(f"{char} (U+{ord(char):04X})" for char in list(escape.foreign)[:6])
    advice = f"pdfLaTeX cannot set {shown}. Compile this table with XeLaTeX or LuaLaTeX, and a font that has them."
    return f"% {advice}\n{''.join(floats)}", [advice]


def _pages(table: Table) -> Iterator[range]:
    """They part before a heading, if there is one."""
    first = 0
    lines = 0
    for index, row in enumerate(table.rows):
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
    lines = [_line([escape(table.header[0]), *(_heading(text, escape) for text in table.header[1:])]), r"\midrule"]
    if table.spanners:
        above = []
        for first, stop, text in table.spanners:
            shown = _heading(text, escape) if len(text) > _LONG_LABEL else escape(text)
            above.append(rf"\multicolumn{{{stop - first}}}{{c}}{{{shown}}}")
        lines.insert(0, _line([*[""] * table.spanners[0][0], *above]))
    # A table of few columns has room for long labels.
    width = _LONG_LABEL if len(table.header) > 3 else 2 * _LONG_LABEL
    is_wide = sum(max(map(len, column)) + 2 for column in list(zip(*table.rows, strict=True))[1:]) > _WIDE
    for index in page:
        label, *cells = (escape(cell) for cell in table.rows[index])
        if is_wide:
            cells = [_stacked(cell) for cell in cells]
        if index in table.headings:
            lines += [r"\addlinespace"] * (index > page[0])
            label = rf"\textbf{{{label}}}"
        if len(table.rows[index][0]) > width:
            label = rf"\parbox[t]{{{width // 2}em}}{{\raggedright\strut {label}\strut}}"
        lines.append(_line([r"\quad " * table.is_indented(index) + label, *cells]))
    caption = escape(table.caption)
    return "\n".join(
        [
            *_OPENING,
            rf"{caption} (continued)\par\smallskip" if page.start else rf"\caption{{{caption}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
            r"\toprule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}}",
            *(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {note}}}" for note in notes),
            r"\end{table}",
            "",
        ]
    )
