"""Every text and every mark of the forests, with its place, against the public frames."""

import itertools
import math

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection
from pytest import approx

from tests.report.cells.cases import CASES, summary_of
from tests.report.cells.expected import EVERYBODY, Expected, p_text, title_of
from tests.report.cells.written import INDENT, on_one_line

WITH_SUBGROUPS = [name for name in CASES if name.startswith("subgroups")]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def drawn(ax):
    """The estimate and the limits, by their height on the axis. Arrows are not clipped, and are left out."""
    marks = {}
    for shapes in ax.collections:
        if isinstance(shapes, PathCollection) and shapes.get_clip_on():
            marks |= {round(y, 6): [x] for x, y in np.ma.compress_rows(np.ma.masked_invalid(shapes.get_offsets()))}
    for shapes in ax.collections:
        if isinstance(shapes, LineCollection):
            for (lower, y), (upper, _) in filter(len, shapes.get_segments()):
                marks[round(y, 6)] += [lower, upper]
    return marks


def on_the_axis(row, measure):
    factor = 100 if measure in (None, "risk_difference") else 1
    return approx([factor * row.estimate, factor * row.lower, factor * row.upper])


def margins(expected):
    """The cases have a pair for a ratio, and a single margin for a risk difference."""
    if expected.margin is None:
        return []
    return expected.margin if isinstance(expected.margin, list) else [100 * expected.margin]


def forest_rows(expected):
    """Each as its label, block and group. A heading has no group."""
    has_one_row_each = expected.table.by and len(expected.table.groups) == (2 if expected.measures else 1)
    for block in expected.blocks:
        if has_one_row_each:
            yield block, block, expected.others(block)[0]
            continue
        if block is not None:
            yield block, block, None
        yield from ((group, block, group) for group in expected.groups(block))


def forest_axis_title(expected, cause, measure, time):
    table = expected.table
    level = f"({table.confidence_level:.0%} CI)"
    if measure is None:
        quantity = "Survival" if cause == "Event-free survival" else "Cumulative incidence"
        return f"{quantity} at {time:g} months, % {level}"
    title = title_of(measure, time) + ", percentage points" * (measure == "risk_difference") + f" {level}"
    return f"{title}, high against placebo" if table.by and len(table.groups) == 2 else title


@pytest.mark.parametrize("name", [name for name in CASES if name not in WITH_SUBGROUPS])
def test_a_forest_has_each_number_in_its_row(name):
    table = summary_of(name)
    expected = Expected(table)
    # Of several times, it shows the last.
    measures = dict(sorted(expected.measures, key=lambda pair: np.nan_to_num(pair.time))) or {None: max(table.times)}
    in_order = list(dict.fromkeys(measure for measure, _ in expected.measures)) or [None]
    rows = list(forest_rows(expected))
    axes = table.plot(kind="forest").axes
    labels = [text for text in axes[0].texts if text.xy[0] == 0]
    assert [(text.get_text(), text.get_weight() == "bold") for text in labels] == [
        (label, group is None) for label, _, group in rows
    ]
    heights = [round(text.xy[1], 6) for text in labels]
    assert heights == sorted(heights)
    for ax, (cause, measure) in zip(axes, itertools.product(table.causes, in_order), strict=True):
        assert ax.get_title("left") == cause
        assert on_one_line(ax.get_xlabel()) == forest_axis_title(expected, cause, measure, measures[measure])
        assert ax.yaxis_inverted()
        assert ax.get_xscale() == ("log" if "ratio" in str(measure) else "linear")
        texts = dict.fromkeys(heights, "")
        marks = {}
        for height, (_, block, group) in zip(heights, rows, strict=True):
            if group is None:
                continue
            if measure is None:
                row = expected.estimate(block, cause, group, measures[None])
                texts[height] = expected.estimate_text(row)
            elif group == expected.reference(block):
                texts[height] = "reference"
                continue
            else:
                row = expected.effect(block, cause, group, measure, measures[measure])
                texts[height] = expected.effect_text(row)
            marks[height] = on_the_axis(row, measure)
        assert {round(text.xy[1], 6): text.get_text() for text in ax.texts if text.xy[0] == 1} == texts
        assert drawn(ax) == marks
        assert [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"] == approx(margins(expected))
        assert all(ax.get_xlim()[0] < margin < ax.get_xlim()[1] for margin in margins(expected))


def written_lines(ax):
    """The panel's rows of text from the top, each by its height on the axis, and its cells by their places."""
    lines = {}
    for text in ax.texts:
        side, share = text.xy
        if text.xycoords == "axes fraction" and 0 < share < 1:
            height = round((1 - share) * ax.get_ylim()[0], 6)
            lines.setdefault(height, {})[side, text.xyann[0]] = text
    return dict(sorted(lines.items()))


@pytest.mark.parametrize("name", WITH_SUBGROUPS)
def test_a_subgroup_forest_has_each_number_in_its_row_and_column(name):
    table = summary_of(name)
    expected = Expected(table)
    level = f"{table.confidence_level:.0%}"
    blocks = [EVERYBODY]
    for variable in table.subgroups:
        blocks += [None, *expected.levels(variable)]
    panels = itertools.product(table.causes, expected.measures, expected.others(EVERYBODY))
    for ax, (cause, (measure, time), group) in zip(table.plot().axes, panels, strict=True):
        title = title_of(measure, time)
        unit = {"risk_difference": ", in percentage points", "time_lost_difference": ", in months"}.get(measure, "")
        assert on_one_line(ax.get_xlabel()) == f"{title}{unit}, {group} against placebo"
        spanners = [expected.events_heading(), *[f"Risk at {time:g} months, %"] * measure.startswith("risk")]
        panel_title, _, *headings = [text for text in ax.texts if text.xy[1] == 1]
        assert [text.get_text() for text in (panel_title, *headings[: len(spanners)])] == [cause, *spanners]
        headings = headings[len(spanners) :]
        pair = ["placebo", group]
        after = [f"{title} ({level} CI)", "p for interaction"]
        assert [on_one_line(text.get_text()) for text in headings] == [*pair * len(spanners), *after]

        header, rows = expected.subgroups(cause, level)
        columns = [header.index(f"{spanners[0]}: {one}") for one in pair]
        of_risks = [header.index(f"{spanner} ({level} CI): {one}") for spanner in spanners[1:] for one in pair]
        effect_column = header.index(f"{group} against placebo: {after[0]}")
        columns += [*of_risks, effect_column, effect_column + 1 + len(expected.margin_headings())]
        # The forest gives the risks without their intervals.
        rows = [[cell.split(" ")[0] if at in of_risks else cell for at, cell in enumerate(row)] for row in rows]
        places = [(text.xy[0], text.xyann[0]) for text in headings]
        marks = {}
        for (height, texts), row, block in zip(written_lines(ax).items(), rows, blocks, strict=True):
            label = texts.pop(min(texts))
            assert INDENT * (label.get_weight() != "bold") + label.get_text() == row[0]
            cells = {place: row[column] for place, column in zip(places, columns, strict=True) if row[column]}
            assert {place: text.get_text() for place, text in texts.items()} == cells
            if block is not None:
                effect = expected.effect(block, cause, group, measure, time)
                marks[height] = on_the_axis(effect, measure)
        assert drawn(ax) == marks
        overall = marks[min(marks)].expected[0]
        lines = [1 if "ratio" in measure else 0, *margins(expected), overall]
        assert [line.get_xdata()[0] for line in ax.lines] == approx(lines)


@pytest.mark.parametrize(
    ("name", "block", "test", "column"),
    [
        ("plain", None, "Smooth", "pvalue"),
        ("plain, one time", None, "Gray's", "pvalue_gray"),
        ("by", "male", "Smooth", "pvalue"),
        ("factors", "stage", "Smooth", "pvalue"),
        ("subgroups, risks", "sex = male", "Smooth", "pvalue"),
    ],
)
def test_each_panel_of_curves_has_its_own_p(name, block, test, column):
    table = summary_of(name)
    expected = Expected(table)
    for ax, cause in zip(table.plot(kind="curves", subgroup=block).axes, table.causes, strict=True):
        pvalue = getattr(expected.row(expected.tests, block=block, cause=cause), column)
        assert not math.isnan(pvalue)
        statement = f"= {p_text(pvalue)}".replace("= <", "< ")
        written = [text.get_text() for text in ax.findobj(lambda artist: hasattr(artist, "get_text"))]
        assert ax.get_title("left") == cause
        assert f"{test} test, p {statement}" in written
