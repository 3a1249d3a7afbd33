"""Tables for a manuscript, as a Word document."""

import io
from collections.abc import Sequence
from typing import Any

from pycifeq.common.errors import InputError
from pycifeq.report.document import Table, printable
from pycifeq.report.word_layout import INDENT, LANDSCAPE, MARGIN, PADDING, Layout, lay_out, split, stacked


def as_docx(tables: Sequence[Table], remarks: Sequence[str]) -> bytes:
    try:
        import docx
    except ImportError as error:
        raise InputError(
            "Writing Word files needs one more package: pip install python-docx (in [formats])."
        ) from error
    from docx.enum.section import WD_ORIENT
    from docx.shared import Pt

    parts = split(tables[0])
    shown = [*parts, *tables[1:]]
    first = lay_out(parts[0], LANDSCAPE if len(parts) > 1 else None)
    layouts = [first, *(lay_out(table, first.page) for table in shown[1:])]
    font_size = min(layout.font_size for layout in layouts)
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    style = document.styles["Normal"]
    section = document.sections[0]
    style.font.name = "Times New Roman"
    style.font.size = Pt(font_size)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(2)
    style.paragraph_format.line_spacing = 1
    section.page_width, section.page_height = map(Pt, first.page)
    section.orientation = WD_ORIENT.LANDSCAPE if first.page[0] > first.page[1] else WD_ORIENT.PORTRAIT
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Pt(MARGIN)
    for table, layout in zip(shown, layouts, strict=True):
        is_first = table is parts[0]
        caption = document.add_paragraph()
        run = caption.add_run(printable(table.caption))
        run.bold = True
        run.font.size = Pt(10)
        caption.paragraph_format.keep_with_next = True
        caption.paragraph_format.space_before = Pt(2 if is_first else 14)
        _add_table(document, table, layout)
        for note in filter(None, [table.footnote, *remarks] if table is parts[-1] else [table.footnote]):
            document.add_paragraph().add_run(printable(note)).font.size = Pt(min(font_size, 8.5))
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _add_table(document: Any, table: Table, layout: Layout) -> None:
    from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Pt

    grid = document.add_table(0, len(layout.widths))
    grid.autofit = False
    sides = [_element(side, w=round(20 * PADDING), type="dxa") for side in ("left", "right")]
    grid._tbl.tblPr.insert_element_before(_element("tblCellMar", *sides), "w:tblLook")
    for column, width in zip(grid.columns, layout.widths, strict=True):
        column.width = Pt(width)
    if table.spanners:
        cells = _add_row(grid, is_header=True)
        for cell in cells[: table.spanners[0][0]]:
            _rule(cell, ["top"])
        for first, stop, text in table.spanners:
            cell = cells[first].merge(cells[stop - 1])
            cell.paragraphs[0].add_run(printable(text)).bold = True
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
            _rule(cell, ["top", "bottom"])
    headings = set(table.headings)
    for index, texts in enumerate([table.header, *table.rows], start=-1):
        rules = ["top"] * (index < 0 and not table.spanners) + ["bottom"] * (index in (-1, len(table.rows) - 1))
        for place, (cell, text) in enumerate(zip(_add_row(grid, is_header=index < 0), texts, strict=True)):
            paragraph = cell.paragraphs[0]
            text = printable(text)
            run = paragraph.add_run(stacked(text) if layout.stacks and place and index >= 0 else text)
            if index < 0 or (index in headings and place == 0):
                run.bold = True
            if place == 0 and (index < 0 or {index, index - 1} & headings) and index + 1 not in headings - {0}:
                paragraph.paragraph_format.keep_with_next = True
            if place:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            elif index >= 0 and headings and index not in headings:
                paragraph.paragraph_format.left_indent = Pt(INDENT)
            _rule(cell, rules)
            if index < 0:
                cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM


def _add_row(grid: Any, *, is_header: bool) -> Any:
    """No row is split between pages, and a header is repeated on each."""
    row = grid.add_row()
    row._tr.get_or_add_trPr().extend([_element("cantSplit"), *[_element("tblHeader")] * is_header])
    return row.cells


def _rule(cell: Any, sides: list[str]) -> None:
    if sides:
        rules = [_element(side, val="single", sz=8, color="000000") for side in sides]
        cell._tc.get_or_add_tcPr().append(_element("tcBorders", *rules))


def _element(name: str, *children: Any, **attributes: object) -> Any:
    """For what python-docx has no names of its own."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})
    element.extend(children)
    return element
