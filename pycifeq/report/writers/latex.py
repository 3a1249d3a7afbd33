"""Tables for a manuscript, in LaTeX that needs no package and uses booktabs if loaded. Lengths are in points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from pycifeq.common.text import printable
from pycifeq.report.tables.table import Table
from pycifeq.report.writers.latex_text import Escaper
from pycifeq.report.writers.layout import INDENT, PADDING, Layout, Setting, lay_out, stacked
from pycifeq.report.writers.typefaces import COMPUTER_MODERN

# The text of LaTeX's own article, and of A4 with margins of an inch. A wider table is centred on the narrower text.
_NARROW_TEXT = 345.0
_WIDE_TEXT = 452.0
_SETTINGS = [
    Setting(COMPUTER_MODERN, room, font_size, stacks, has_bold_headings=False)
    for room in (_NARROW_TEXT, _WIDE_TEXT)
    for font_size, stacks in ((9, False), (8, False), (9, True), (8, True))
]
_SETTINGS.append(replace(_SETTINGS[-1], label_width=70))
# A float cannot cross pages, so what is higher than this is continued in another.
_HEIGHT = 530.0
_CAPTION_SIZE = 11
_NOTE_SIZE = 8
_LEADING = 2
# For the rules and the space around a caption.
_FRAME = 40.0
_BENEATH_A_TALL_ROW = 2.0
_ABOVE_HEADING = 5.0
_ABOVE_NOTE = 5.0
# Too many waiting floats are an error.
_MOST_WAITING = 8
_OPENING = (
    r"\begin{table}[htbp]",
    r"% Stand-ins, for a document without booktabs.",
    r"\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}",
    r"\providecommand{\addlinespace}{}",
    rf"\centering\setlength{{\tabcolsep}}{{{PADDING}pt}}",
)


@dataclass
class _Float:
    """One page of a table: some of its `rows`, and then any notes."""

    layout: Layout
    height: float
    rows: range = range(0)
    notes: list[str] = field(default_factory=list)


def as_latex(tables: Sequence[Table], remarks: Sequence[str]) -> tuple[str, list[str]]:
    """The text, and a warning if only some engines can set it. The `remarks` follow the last table."""
    escape = Escaper()
    texts = []
    for table in tables:
        pages = [page for layout in lay_out(table, _SETTINGS) for page in _pages(layout)]
        notes = [table.footnote, *remarks] if table is tables[-1] else [table.footnote]
        pages += _notes_beneath(pages.pop(), [printable(note) for note in notes if note])
        texts += [_float(page, escape, is_first=page is pages[0]) for page in pages]
    for index in range(_MOST_WAITING, len(texts), _MOST_WAITING):
        texts[index] = "\\clearpage\n" + texts[index]
    if not escape.foreign:
        return "".join(texts), []
    shown = " ".join(f"{char} (U+{ord(char):04X})" for char in list(escape.foreign)[:6])
    advice = f"pdfLaTeX cannot set {shown}. Compile this table with XeLaTeX or LuaLaTeX, and a font that has them."
    return f"% {advice}\n{''.join(texts)}", [advice]


def _wrapped(layout: Layout, text: str, first: int, stop: int) -> list[str]:
    """The lines of a heading over these columns. It breaks before a bracket, if that takes no more of them."""
    room = sum(layout.widths[first:stop]) - 2 * PADDING
    wrap = partial(COMPUTER_MODERN.lines, size=layout.setting.font_size, room=room)
    lines = wrap(printable(text))
    at_bracket = [line for half in stacked(printable(text)).split("\n") for line in wrap(half)]
    return at_bracket if len(at_bracket) <= len(lines) else lines


def _label_room(layout: Layout, row: int) -> float:
    return layout.widths[0] - 2 * PADDING - (INDENT if layout.table.is_indented(row) else 0)


def _label_lines(layout: Layout, row: int) -> list[str]:
    table = layout.table
    label = printable(table.body[row][0])
    return COMPUTER_MODERN.lines(
        label, layout.setting.font_size, _label_room(layout, row), is_bold=row in table.headings
    )


def _caption_height(table: Table) -> float:
    lines = COMPUTER_MODERN.lines(f"Table 10: {table.caption} (continued)", _CAPTION_SIZE, _NARROW_TEXT)
    return _FRAME + len(lines) * (_CAPTION_SIZE + _LEADING)


def _head_height(layout: Layout) -> float:
    table = layout.table
    lines = max(len(_wrapped(layout, text, index, index + 1)) for index, text in enumerate(table.header))
    lines += max((len(_wrapped(layout, text, first, stop)) for first, stop, text in table.spanners), default=0)
    return lines * (layout.setting.font_size + _LEADING + 1)


def _row_lines(layout: Layout, row: int) -> int:
    is_stacked = layout.setting.stacks and any("\n" in stacked(cell) for cell in layout.table.body[row][1:])
    return max(len(_label_lines(layout, row)), 2 if is_stacked else 1)


def _row_height(layout: Layout, row: int) -> float:
    lines = _row_lines(layout, row)
    height = lines * (layout.setting.font_size + _LEADING)
    if lines > 1:
        height += _BENEATH_A_TALL_ROW
    if row in layout.table.headings:
        height += _ABOVE_HEADING
    return height


def _pages(layout: Layout) -> Iterator[_Float]:
    """Divide the rows into pages, before a heading if there is one."""
    table = layout.table
    frame = _caption_height(table) + _head_height(layout)
    heights = [_row_height(layout, row) for row in range(len(table.rows))]
    first = 0
    for row in range(len(heights)):
        while row > first and frame + sum(heights[first : row + 1]) > _HEIGHT:
            stop = max((heading for heading in table.headings if first < heading <= row), default=row)
            yield _Float(layout, frame + sum(heights[first:stop]), range(first, stop))
            first = stop
    yield _Float(layout, frame + sum(heights[first:]), range(first, len(heights)))


def _notes_beneath(last: _Float, notes: list[str]) -> list[_Float]:
    """A table's last page, and more for the notes that it has no room for."""
    pages = [last]
    frame = _caption_height(last.layout.table)
    line_height = _NOTE_SIZE + _LEADING
    most_lines = max(int((_HEIGHT - frame - _ABOVE_NOTE) // line_height), 1)
    for note in notes:
        lines = COMPUTER_MODERN.lines(note, _NOTE_SIZE, _NARROW_TEXT)
        for first in range(0, len(lines), most_lines):
            part = lines[first : first + most_lines]
            height = _ABOVE_NOTE + line_height * len(part)
            if pages[-1].height + height > _HEIGHT:
                pages.append(_Float(last.layout, frame))
            pages[-1].notes.append(" ".join(part))
            pages[-1].height += height
    return pages


def _font(size: float) -> str:
    return rf"\fontsize{{{size:g}}}{{{size + _LEADING:g}}}\selectfont"


def _float(page: _Float, escape: Escaper, *, is_first: bool) -> str:
    layout = page.layout
    caption = escape(layout.table.caption)
    if is_first:
        caption = rf"\caption{{{caption}}}\smallskip"
    elif page.rows and not page.rows.start:
        caption = rf"{caption}\par\smallskip"
    else:
        caption = rf"{caption} (continued)\par\smallskip"
    lines = [*_OPENING, caption]
    if page.rows:
        alignment = "".join("l" if column.is_words else "r" for column in layout.table.columns)
        lines += [
            _font(layout.setting.font_size),
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            *_head(layout, escape),
            r"\midrule",
            *_body(layout, page.rows, escape),
            r"\bottomrule",
            r"\end{tabular}}",
        ]
    for note in page.notes:
        lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{{_font(_NOTE_SIZE)}\raggedright {escape(note)}}}")
    return "\n".join([*lines, r"\end{table}"]) + "\n"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _in_lines(lines: Sequence[str], escape: Escaper, side: str, anchor: str) -> str:
    """One beneath another. The `anchor` says whether the top or the bottom one is level with its neighbours."""
    text = r"\\".join(map(escape, lines))
    return text if len(lines) == 1 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _head(layout: Layout, escape: Escaper) -> list[str]:
    table = layout.table
    headings = [
        _in_lines(_wrapped(layout, column.heading, index, index + 1), escape, "l" if column.is_words else "r", "b")
        for index, column in enumerate(table.columns)
    ]
    if not table.spanners:
        return [_line(headings)]
    above = []
    for first, stop, text in table.spans:
        shown = _in_lines(_wrapped(layout, text, first, stop), escape, "c", "b")
        above.append(rf"\multicolumn{{{stop - first}}}{{c}}{{{shown}}}")
    # booktabs leaves gaps between the rules, which show where one spanner ends.
    rules = [f"{{{first + 1}-{stop}}}" for first, stop, _ in table.spanners]
    trimmed = "".join(rf"\cmidrule(lr){rule}" for rule in rules)
    plain = "".join(rf"\cline{rule}" for rule in rules)
    return [_line(above), rf"\ifdefined\cmidrule{trimmed}\else{plain}\fi", _line(headings)]


def _label(layout: Layout, row: int, escape: Escaper) -> str:
    """A long one stands in a box, in which even a word may break."""
    label = printable(layout.table.body[row][0])
    if len(_label_lines(layout, row)) == 1:
        return escape(label)
    room = _label_room(layout, row)
    is_bold = row in layout.table.headings
    words = (COMPUTER_MODERN.pieces(word, layout.setting.font_size, room, is_bold=is_bold) for word in label.split(" "))
    text = " ".join(r"\hspace{0pt}".join(map(escape, pieces)) for pieces in words)
    return rf"\parbox[t]{{{room:.0f}pt}}{{\raggedright\strut {text}\strut}}"


def _body(layout: Layout, rows: range, escape: Escaper) -> Iterator[str]:
    table = layout.table
    for row in rows:
        label = _label(layout, row, escape)
        if row in table.headings:
            if row > rows.start:
                yield r"\addlinespace"
            label = rf"\textbf{{{label}}}"
        if table.is_indented(row):
            label = rf"\quad {label}"
        cells = [stacked(cell) if layout.setting.stacks else cell for cell in table.body[row][1:]]
        yield _line([label, *(_in_lines(cell.split("\n"), escape, "r", "t") for cell in cells)])
        if _row_lines(layout, row) > 1:
            yield rf"\noalign{{\vskip {_BENEATH_A_TALL_ROW:g}pt}}"
