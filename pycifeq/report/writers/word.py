"""Tables for a manuscript, as a Word document."""

import io
from collections.abc import Sequence
from typing import Any

from pycifeq.common.errors import InputError
from pycifeq.common.text import printable
from pycifeq.report.tables.table import Column, Table
from pycifeq.report.writers.layout import INDENT, PADDING, Layout, Setting, fits, lay_out, stacked
from pycifeq.report.writers.typefaces import TIMES

# In points.
_MARGIN = 57.6
_PORTRAIT = (612.0, 792.0)
_LANDSCAPE = (792.0, 612.0)
# For each page, from the plainest to the tightest.
_UPRIGHT = [Setting(TIMES, _PORTRAIT[0] - 2 * _MARGIN, font_size) for font_size in (10, 9)]
_TURNED = [
    Setting(TIMES, _LANDSCAPE[0] - 2 * _MARGIN, font_size, stacks)
    for font_size, stacks in ((10, False), (9, False), (9, True), (8, True))
]


def as_docx(tables: Sequence[Table], remarks: Sequence[str]) -> bytes:
    """The page turns if some table needs that. The `remarks` follow the last table."""
    is_upright = all(fits(table, _UPRIGHT[-1]) for table in tables)
    layouts = [layout for table in tables for layout in lay_out(table, _UPRIGHT if is_upright else _TURNED)]
    font_size = min(layout.setting.font_size for layout in layouts)
    document = _new_document(_PORTRAIT if is_upright else _LANDSCAPE, font_size)

    from docx.shared import Pt

    for layout in layouts:
        table = layout.table
        caption = document.add_paragraph()
        caption.paragraph_format.keep_with_next = True
        caption.paragraph_format.space_before = Pt(2 if layout is layouts[0] else 14)
        run = caption.add_run(printable(table.caption))
        run.bold = True
        run.font.size = Pt(10)
        _add_table(document, table, layout)
        notes = [table.footnote, *remarks] if layout is layouts[-1] else [table.footnote]
        for note in filter(None, notes):
            document.add_paragraph().add_run(printable(note)).font.size = Pt(min(font_size, 8.5))
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _new_document(page: tuple[float, float], font_size: float) -> Any:
    try:
        import docx
    except ImportError as error:
        raise InputError(
            "Writing Word files needs one more package: pip install python-docx (in [formats])."
        ) from error
    from docx.enum.section import WD_ORIENT
    from docx.shared import Pt

    document = docx.Document()
    document.core_properties.author = ""
    document.core_properties.comments = ""
    normal = document.styles["Normal"]
    normal.font.name = "Times New Roman"
    normal.font.size = Pt(font_size)
    normal.paragraph_format.space_before = Pt(2)
    normal.paragraph_format.space_after = Pt(2)
    normal.paragraph_format.line_spacing = 1
    width, height = page
    section = document.sections[0]
    section.page_width = Pt(width)
    section.page_height = Pt(height)
    section.orientation = WD_ORIENT.LANDSCAPE if width > height else WD_ORIENT.PORTRAIT
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Pt(_MARGIN)
    return document


def _add_table(document: Any, table: Table, layout: Layout) -> None:
    from docx.shared import Pt

    grid = document.add_table(0, len(layout.widths))
    grid.autofit = False
    sides = [_element(side, w=round(20 * PADDING), type="dxa") for side in ("left", "right")]
    grid._tbl.tblPr.insert_element_before(_element("tblCellMar", *sides), "w:tblLook")
    for column, width in zip(grid.columns, layout.widths, strict=True):
        column.width = Pt(width)
    if table.spanners:
        _add_spanners(grid, table)
    _add_header(grid, table)
    for index in range(len(table.rows)):
        _add_body_row(grid, table, index, layout)


def _add_spanners(grid: Any, table: Table) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    cells = _add_row(grid, is_header=True)
    cells[0].paragraphs[0].paragraph_format.keep_with_next = True
    for cell, column in zip(cells, table.columns, strict=True):
        if not column.spanner:
            _rule(cell, ["top"])
    for first, stop, text in table.spanners:
        cell = cells[first].merge(cells[stop - 1])
        cell.paragraphs[0].add_run(printable(text)).bold = True
        cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
        _rule(cell, ["top", "bottom"])


def _add_header(grid: Any, table: Table) -> None:
    from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT

    cells = _add_row(grid, is_header=True)
    cells[0].paragraphs[0].paragraph_format.keep_with_next = True
    for cell, column in zip(cells, table.columns, strict=True):
        run = _write(cell, "", column)
        run.bold = True
        # The columns are wide enough for a word such as "follow-up", which Word would break.
        for index, part in enumerate(printable(column.heading).split("-")):
            if index:
                run._r.append(_element("noBreakHyphen"))
            run.add_text(part)
        _rule(cell, ["bottom"] if table.spanners else ["top", "bottom"])
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM


def _add_body_row(grid: Any, table: Table, index: int, layout: Layout) -> None:
    from docx.shared import Pt

    cells = _add_row(grid, is_header=False)
    runs = []
    for cell, column, content in zip(cells, table.columns, table.body[index], strict=True):
        text = printable(content)
        runs.append(_write(cell, stacked(text) if layout.setting.stacks and not column.is_words else text, column))
        if index == len(table.rows) - 1:
            _rule(cell, ["bottom"])
    label = cells[0].paragraphs[0].paragraph_format
    if index in table.headings:
        runs[0].bold = True
    elif table.is_indented(index):
        label.left_indent = Pt(INDENT)
    # A heading stays on one page with the first two rows beneath it.
    opens_a_part = index in table.headings or index - 1 in table.headings
    if opens_a_part and index + 1 not in table.headings:
        label.keep_with_next = True


def _write(cell: Any, text: str, column: Column) -> Any:
    """Gives the run of text."""
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    paragraph = cell.paragraphs[0]
    if not column.is_words:
        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    return paragraph.add_run(text)


def _add_row(grid: Any, *, is_header: bool) -> Any:
    """No row is split between pages, and a header is repeated on each."""
    row = grid.add_row()
    properties = row._tr.get_or_add_trPr()
    properties.append(_element("cantSplit"))
    if is_header:
        properties.append(_element("tblHeader"))
    return row.cells


def _rule(cell: Any, sides: list[str]) -> None:
    rules = [_element(side, val="single", sz=8, color="000000") for side in sides]
    cell._tc.get_or_add_tcPr().append(_element("tcBorders", *rules))


def _element(name: str, *children: Any, **attributes: object) -> Any:
    """For what python-docx has no names of its own."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})
    element.extend(children)
    return element
