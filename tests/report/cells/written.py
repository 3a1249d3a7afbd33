"""Reading a summary's tables back from each format, as a reader sees them."""

import csv
import io
import itertools
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

# What a row's label opens with, if it stands beneath a heading.
INDENT = "> "


@dataclass
class Grid:
    """A heading beneath a spanner reads "spanner: heading"."""

    caption: str
    header: list
    rows: list
    notes: list = field(default_factory=list)


def one_header(rows):
    return [": ".join(filter(None, texts)) for texts in zip(*rows, strict=True)]


def on_one_line(text):
    return " ".join(text.split())


def joined(parts):
    """Whole tables from those that were continued on another page, or split into parts that repeat some columns."""
    pages = []
    for part in parts:
        if part.caption.endswith(" (continued)"):
            assert not part.rows or part.header == pages[-1].header
            pages[-1].rows += part.rows
            pages[-1].notes += part.notes
        else:
            pages.append(part)
    grids = []
    for page in pages:
        caption, _, count = page.caption.partition(" (part ")
        if not count or count.startswith("1 of"):
            grids.append(Grid(caption, page.header, page.rows, page.notes))
            continue
        grid = grids[-1]
        repeated = 2 if page.header[1] == "N" else 1
        for row, more in zip([grid.header, *grid.rows], [page.header, *page.rows], strict=True):
            assert row[:repeated] == more[:repeated]
            row += more[repeated:]
        grid.notes += page.notes
    return grids


def from_csv(table, folder, **options):
    table.to_csv(folder / "table.csv", **options)
    text = (folder / "table.csv").read_text(encoding="utf-8-sig")
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    last = max(index for index, row in enumerate(rows) if any(row[1:]))
    caption, *notes = (row[0] for row in rows[last + 1 :])
    return [Grid(caption, header, rows[: last + 1], notes)]


def from_word(table, folder, **options):
    docx = pytest.importorskip("docx")
    table.to_docx(folder / "table.docx", **options)
    parts = []
    for item in docx.Document(folder / "table.docx").iter_inner_content():
        if isinstance(item, docx.table.Table):
            parts[-1].header, parts[-1].rows = word_cells(item)
        elif item.runs[0].bold:
            parts.append(Grid(item.text, [], []))
        else:
            parts[-1].notes.append(item.text)
    return joined(parts)


def word_cells(grid):
    heads = []
    rows = []
    for row in grid.rows:
        cells = [on_one_line(cell.text) for cell in row.cells]
        if "tblHeader" in row._tr.trPr.xml:
            heads.append(cells)
            continue
        if row.cells[0].paragraphs[0].paragraph_format.left_indent:
            cells[0] = INDENT + cells[0]
        rows.append(cells)
    return one_header(heads), rows


class PageReader(HTMLParser):
    """Gathers a page's paragraphs and captions as text, and each table's rows as lists."""

    def __init__(self, page):
        super().__init__()
        self.items = []
        self.text = ""
        self.attributes = {}
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        if tag in ("p", "caption", "th", "td"):
            self.text = ""
            self.attributes = dict(attributes)
        elif tag == "tr":
            self.items.append(("row", []))
        elif tag in ("tbody", "h2"):
            self.items.append((tag, None))
        elif tag == "strong":
            self.attributes["is_bold"] = True

    def handle_data(self, text):
        self.text += text

    def handle_endtag(self, tag):
        if tag in ("th", "td"):
            is_indented = self.text.startswith("\N{EM SPACE}") or "padding-left" in self.attributes.get("style", "")
            cell = INDENT * is_indented + on_one_line(self.text)
            self.items[-1][1].extend([cell] * int(self.attributes.get("colspan", 1)))
        elif tag == "caption" or (tag == "p" and self.attributes == {"is_bold": True}):
            self.items.append(("caption", self.text))
        elif tag == "p" and self.attributes.get("class", "footnote") == "footnote":
            self.items.append(("note", self.text))


def grids_in_page(page):
    items = PageReader(page).items
    grids = []
    for kind, content in itertools.dropwhile(lambda item: item[0] != "caption", items):
        if kind == "h2":
            break
        if kind == "caption":
            grids.append(Grid(content, [], []))
        elif kind == "tbody":
            heads = grids[-1].rows
            grids[-1].header = one_header(heads)
            grids[-1].rows = []
        elif kind == "row":
            grids[-1].rows.append(content)
        else:
            grids[-1].notes.append(content)
    return grids


def tables_in_report(page):
    """The report has one table under the heading Data, and the rest under Results."""
    return {grid.caption: grid for part in page.split("<h2>")[1:3] for grid in grids_in_page(part)}


def from_notebook(result):
    """Give the facts with which any result opens, and its tables by their captions."""
    opening, _, rest = result._repr_html_().partition("</table>")
    facts = dict(row for kind, row in PageReader(opening).items if kind == "row")
    return facts, {grid.caption: grid for grid in grids_in_page(rest)}


def from_html(table, folder, **options):
    table.to_html(folder / "table.html", **options)
    return grids_in_page((folder / "table.html").read_text(encoding="utf-8"))


def from_markdown(table, folder, **options):
    table.to_markdown(folder / "table.md", **options)
    return grids_in_page(MarkdownIt().enable("table").render((folder / "table.md").read_text(encoding="utf-8")))


_LATEX = {
    r"\quad ": INDENT,
    r"\textless{}": "<",
    r"\textgreater{}": ">",
    r"\%": "%",
    r"\_": "_",
    "$-$": "−",
    r"$\leq$": "≤",
    "--": "–",
    r"\\": " ",
}
_LATEX_SETTING = (
    r"\\begin\{tabular\}\[.\]\{@\{\}.@\{\}\}|\\end\{tabular\}|\\parbox(\[t\])?\{[^}]*\}|\\fontsize\{.*?\\selectfont"
    r"|\\(raggedright|strut|textbf|caption|smallskip|par|hspace\{0pt\})"
)


def latex_as_text(source):
    text = re.sub(_LATEX_SETTING, "", source)
    for command, character in _LATEX.items():
        text = text.replace(command, character)
    return on_one_line(re.sub("[{}]", "", text))


def latex_cells(lines):
    rows = []
    for line in lines.splitlines():
        if line.endswith(r" \\"):
            rows.append([])
            for cell in line.removesuffix(r" \\").split(" & "):
                spanner = re.fullmatch(r"\\multicolumn\{(\d+)\}\{c\}(.*)", cell)
                rows[-1] += [latex_as_text(spanner[2])] * int(spanner[1]) if spanner else [latex_as_text(cell)]
    return rows


def from_latex(table, folder, **options):
    table.to_latex(folder / "table.tex", **options)
    parts = []
    for page in (folder / "table.tex").read_text(encoding="utf-8").split(r"\begin{table}")[1:]:
        part = Grid(latex_as_text(re.search(r"\\tabcolsep.*\n(.*)", page)[1]), [], [])
        body = re.search(r"\n\\toprule\n(.*)\n\\midrule\n(.*)\n\\bottomrule", page, re.DOTALL)
        if body:
            heads = latex_cells(body[1])
            part.header = one_header(heads)
            part.rows = latex_cells(body[2])
        part.notes = [latex_as_text(line) for line in page.splitlines() if line.startswith(r"\par\smallskip")]
        parts.append(part)
    return joined(parts)


def printed_cells(line):
    """By the place where each ends. Two spaces part them."""
    return {found.end(): found[0] for found in re.finditer(r"\S+( \S+)*", line)}


def printed_grid(paragraph):
    lines = paragraph.splitlines()
    caption = " ".join(line for line in lines if not line.startswith(" "))
    lines = [line for line in lines if line.startswith(" ")]
    above = next(index for index, line in enumerate(lines) if line[2] != " ")
    stub, *headings = printed_cells(lines[above]).items()
    header = [stub[1]]
    for end, heading in headings:
        for line in reversed(lines[:above]):
            spanners = [found for found in re.finditer(r"(\S.*?) -+", line) if found.start() < end <= found.end()]
            if spanners:
                heading = f"{spanners[0][1]}: {heading}"
            elif end in printed_cells(line):
                heading = f"{printed_cells(line)[end]} {heading}"
        header.append(heading)
    # A row has a gap, or is a short label. The footnote is running text.
    body = lines[above + 1 :]
    stop = 1 + max(index for index, line in enumerate(body) if "  " in line.strip())
    rows = []
    for line in body[:stop]:
        (_, label), *cells = printed_cells(line).items()
        by_end = dict(cells)
        assert by_end.keys() <= dict(headings).keys()
        rows.append([INDENT * (line[2] == " ") + label, *(by_end.get(end, "") for end, _ in headings)])
    return Grid(caption, header, rows, [on_one_line(" ".join(body[stop:]))])


def from_print(table, _folder):
    paragraphs = str(table).split("\n\n")[1:]
    return [printed_grid(paragraph) for paragraph in paragraphs if not paragraph.startswith(("Warning:", "Note:"))]
