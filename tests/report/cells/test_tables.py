"""Every cell of every layout, in every format, against the public frames."""

import re

import pytest

from tests.report.cells import written
from tests.report.cells.cases import CASES, summary_of
from tests.report.cells.expected import Expected
from tests.report.cells.written import INDENT

pytestmark = pytest.mark.usefixtures("blank_figures")

FILES = [written.from_word, written.from_latex, written.from_markdown, written.from_html]
BY_ARM = "Cumulative incidence by arm, % (95% CI)"
CAPTIONS = {
    "plain": [BY_ARM],
    "plain, one time": [BY_ARM],
    "plain, no effects": ["Cumulative incidence and event-free survival by arm, % (90% CI)"],
    "plain, effects apart": [BY_ARM, "Effect sizes"],
    "one group": ["Cumulative incidence, % (95% CI)"],
    "by": ["Cumulative incidence by arm and sex, % (95% CI)"],
    "by, one group": ["Cumulative incidence of Relapse by stage, % (95% CI)"],
    "by, effects apart": ["Cumulative incidence by arm and sex, % (95% CI)", "Effect sizes"],
    "safety": ["Cumulative incidence of Relapse by arm and stage, % (95% CI)"],
    "safety, two arms": ["Cumulative incidence of Death by arm and stage, % (95% CI)"],
    "factors": ["Cumulative incidence, % (95% CI)"],
    "factors, effects apart": ["Cumulative incidence, % (95% CI)", "Effect sizes"],
    "subgroups": [f"Comparison of {cause} by arm, in subgroups" for cause in ("Relapse", "Death")],
    "margin": [BY_ARM],
    "margin, effects apart": [BY_ARM, "Effect sizes"],
    "safety, margins": ["Cumulative incidence of Relapse by arm and stage, % (95% CI)"],
    "subgroups, margin": [f"Comparison of {cause} by arm, in subgroups" for cause in ("Relapse", "Death")],
    "subgroups, risks": [f"Comparison of {cause} by arm, in subgroups" for cause in ("Relapse", "Death")],
}


def expected_tables(name, table, digits=1, **options):
    """The header and the rows of each."""
    expected = Expected(table, digits, **options)
    level = f"{table.confidence_level:.0%}"
    if table.subgroups:
        return [expected.subgroups(cause, level) for cause in table.causes]
    are_apart = name.endswith("effects apart")
    beside = [] if are_apart else expected.measures
    if name.startswith("safety"):
        first = expected.safety(beside)
    elif table.factors:
        first = expected.factors(beside, f"Events {expected.when()}")
    else:
        first = expected.stacked(beside, f"Events {expected.when()}")
    return [first, expected.effects_apart(level)] if are_apart else [first]


def expected_spreadsheet(table, digits=1, **options):
    """It is one table, with no indents, and has a row for each group unless that is of subgroups."""
    expected = Expected(table, digits, is_spreadsheet=True, **options)
    if table.factors:
        header, rows = expected.factors(expected.measures, "Events")
    elif not table.subgroups:
        header, rows = expected.stacked(expected.measures, "Events")
    else:
        rows = []
        for cause in table.causes:
            header, own = expected.subgroups(cause, f"{table.confidence_level:.0%}")
            rows += [[cause, *row] for row in own]
        header = ["Event", *header]
    return header, [[cell.removeprefix(INDENT) for cell in row] for row in rows]


@pytest.mark.parametrize("name", CASES)
def test_the_numbers_differ(name):
    """Otherwise a cell in the wrong place could pass. A count or a p may recur, but no row or column of them."""
    for _, rows in expected_tables(name, summary_of(name)):
        numbers = [row[1:] for row in rows if any(row[1:])]
        intervals = [cell for row in numbers for cell in row if "(" in cell]
        for parts in (intervals, list(map(tuple, numbers)), list(zip(*numbers, strict=True))):
            assert len(set(parts)) == len(parts)


@pytest.mark.parametrize("read", [*FILES, written.from_print])
@pytest.mark.parametrize("name", CASES)
def test_each_cell_is_that_of_the_frames(name, read, tmp_path):
    table = summary_of(name)
    grids = read(table, tmp_path)
    assert [grid.caption for grid in grids] == CAPTIONS[name]
    assert [(grid.header, grid.rows) for grid in grids] == expected_tables(name, table)


@pytest.mark.parametrize("name", CASES)
def test_each_cell_of_the_spreadsheet_is_that_of_the_frames(name, tmp_path):
    table = summary_of(name)
    (grid,) = written.from_csv(table, tmp_path)
    assert (grid.header, grid.rows) == expected_spreadsheet(table)
    of_both_causes = "Comparison of Relapse and Death by arm, in subgroups"
    assert grid.caption == (of_both_causes if table.subgroups else CAPTIONS[name][0])


@pytest.mark.parametrize("digits", [0, 8])
@pytest.mark.parametrize("name", ["plain, effects apart", "safety", "factors", "subgroups, risks"])
def test_digits_reach_every_percentage(name, digits, tmp_path):
    table = summary_of(name)
    for read in FILES:
        grids = read(table, tmp_path, digits=digits)
        assert [(grid.header, grid.rows) for grid in grids] == expected_tables(name, table, digits)
    (grid,) = written.from_csv(table, tmp_path, digits=digits)
    assert (grid.header, grid.rows) == expected_spreadsheet(table, digits)


@pytest.mark.parametrize("name", ["plain, effects apart", "safety", "factors", "subgroups, risks"])
def test_the_numbers_at_risk_stand_with_every_risk(name, tmp_path):
    table = summary_of(name)
    for read in FILES:
        grids = read(table, tmp_path, counts="at_risk")
        assert [(grid.header, grid.rows) for grid in grids] == expected_tables(name, table, at_risk=True)
        assert any("[n]: the number at risk at that time." in note for grid in grids for note in grid.notes)
    (grid,) = written.from_csv(table, tmp_path, counts="at_risk")
    assert (grid.header, grid.rows) == expected_spreadsheet(table, at_risk=True)


def follow_up_sentence(table):
    quartiles = f"quartiles {table.follow_up.lower_quartile:.1f} and {table.follow_up.upper_quartile:.1f}"
    opening = "Median follow-up over all rows" if table.by else "Median follow-up"
    return f"{opening}: {table.follow_up.median:.1f} months ({quartiles}), by reverse Kaplan-Meier."


@pytest.mark.parametrize("name", CASES)
def test_each_format_has_the_footnotes_and_the_notes(name, tmp_path):
    table = summary_of(name)
    notes = [grid.notes for grid in written.from_markdown(table, tmp_path)]
    assert notes[-1 if table.subgroups else 0][0].startswith(follow_up_sentence(table))
    assert re.match(r"Note: .*1 row.* missing", notes[-1][-1])
    for read in (written.from_word, written.from_latex):
        assert [[text.replace("‘", "'") for text in grid.notes] for grid in read(table, tmp_path)] == notes
    # A report and a printout give the warnings in full, in a place of their own.
    for read in (written.from_html, written.from_print):
        assert ["".join(grid.notes[:1]) for grid in read(table, tmp_path)] == ["".join(own[:1]) for own in notes]
    (grid,) = written.from_csv(table, tmp_path)
    counted = "over all follow-up" if table.until is None else f"counted up to {table.until:g} months"
    opening = "" if table.subgroups else f"Events are {counted}. "
    assert grid.notes[0].startswith(opening + follow_up_sentence(table))
    assert grid.notes[1:] == notes[-1][1:]


@pytest.mark.parametrize("read", FILES)
def test_a_title_moves_the_caption_to_the_footnote(read, tmp_path):
    first, second = read(summary_of("subgroups"), tmp_path, title="Table 2")
    assert [first.caption, second.caption] == ["Table 2 (1 of 2)", "Table 2 (2 of 2)"]
    assert first.notes == [f"{CAPTIONS['subgroups'][0]}."]
    assert second.notes[0].startswith(f"{CAPTIONS['subgroups'][1]}. Median")
    first, second = read(summary_of("plain, effects apart"), tmp_path, title="Table 2")
    assert [first.caption, second.caption] == ["Table 2", "Effect sizes"]
    assert first.notes[0].startswith(f"{BY_ARM}. Median")


def test_a_spreadsheet_has_the_title_too(tmp_path):
    (grid,) = written.from_csv(summary_of("plain, effects apart"), tmp_path, title="Table 2")
    assert grid.caption == "Table 2"
    assert grid.notes[0].startswith(f"{BY_ARM}. Events are counted up to 20 months. Median")
