"""CSV for a spreadsheet, and tables too wide for Word."""

import codecs
import csv
import io

import numpy as np
import pytest
from typer.testing import CliRunner

from pycifeq import summary
from pycifeq.cli import app
from tests.inference.test_adjusting import ADJUST, cohort
from tests.support import DATA, trial


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("title", [None, "Table 2"])
def test_csv_says_what_its_numbers_are(title):
    text = summary(cohort(), confidence_level=0.9, test=None, **ADJUST).to_csv(title=title)
    assert "Adjusted cumulative incidence by group, % (90% CI)" in text
    assert "for age, stage" in text


@pytest.mark.parametrize("gap", ["\r", "\n", "\r\n"])
def test_no_text_starts_a_row_with_a_formula(gap, tmp_path):
    text = f"a{gap}=1+1"
    data = trial().replace({"group": {"a": text}})
    data.to_csv(tmp_path / "a.csv", quoting=csv.QUOTE_ALL, index=False)
    plain = CliRunner().invoke(app, ["estimate", str(tmp_path / "a.csv"), "--format", "csv"]).stdout_bytes.decode()
    for written in (summary(data, test=None).to_csv(title=text), plain):
        assert "=1+1" in written
        assert not any(cell.startswith("=") for row in rows_of(written) for cell in row)


def test_only_the_printed_table_in_a_file_has_a_byte_order_mark(example, tmp_path):
    text = summary(example, test=None).to_csv(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == codecs.BOM_UTF8 + text.encode()
    assert text.startswith("Event")
    words = [
        "summary",
        str(DATA / "example.csv"),
        "--test",
        "none",
        "--format",
        "csv",
        "--table",
        str(tmp_path / "b.csv"),
    ]
    printed = CliRunner().invoke(app, words).stdout_bytes
    assert printed[:1].isalpha()
    assert (tmp_path / "b.csv").read_bytes().startswith(codecs.BOM_UTF8)


def test_a_table_too_wide_for_word_is_split_and_loses_no_cell(tmp_path):
    docx = pytest.importorskip("docx")
    data = trial(size=520).assign(status=np.arange(520) // 2 % 13, site=np.arange(520) // 260)
    table = summary(data, factors=["group", "site"], effects="risk_ratio", n_resamples=19, rng=1)
    header, *printed = rows_of(table.to_csv())
    assert len(header) == 74
    table.to_docx(tmp_path / "a.docx")
    document = docx.Document(tmp_path / "a.docx")
    assert document.sections[0].page_width.inches == 11
    assert document.styles["Normal"].font.size.pt >= 8
    parts = [[[" ".join(cell.text.split()) for cell in row.cells] for row in part.rows[2:]] for part in document.tables]
    assert max(len(part[0]) for part in parts) <= 63
    for index, row in enumerate(parts[0]):
        assert all(part[index][:2] == row[:2] for part in parts)
        assert [cell for part in parts for cell in part[index][2:]] == printed[index][2:]
    assert f"(part {len(parts)} of {len(parts)})" in " ".join(paragraph.text for paragraph in document.paragraphs)


def test_a_line_break_in_a_title_or_a_label_becomes_a_space(example, tmp_path):
    docx = pytest.importorskip("docx")
    table = summary(example, test=None, group_labels={"standard": "Usual\r\ncare"})
    title = "Table 2.\nRelapse"
    table.to_docx(tmp_path / "table.docx", title=title)
    assert docx.Document(tmp_path / "table.docx").paragraphs[0].text == "Table 2. Relapse"
    for text in (table.to_markdown(title=title), table.to_csv(title=title), table.to_latex(title=title)):
        assert "Table 2. Relapse" in text and "Usual care" in text.replace(r"\hspace{0pt}", "")


def test_latex_opens_its_quotations(example):
    table = summary(example, test=None, group_labels={"standard": "'usual' (5' end)"})
    text = table.to_latex(title='The "best" arm\'s ("\'own\'") risk')
    assert "The “best'' arm's (“‘own''') risk" in text and "‘usual' (5' end)" in text
