"""Labels in letters that matplotlib's own font lacks."""

import io
import warnings

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, pyplot
from rich.cells import cell_len
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from pycifeq.report.figures import style
from tests.support import trial

LETTERS = "标准试验复发死亡中心甲乙"


def write_font(path, family, letters):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
    builder.setupGlyf(dict.fromkeys([".notdef", "triangle"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "triangle"], (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family.replace(" ", "")})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def install(monkeypatch, tmp_path):
    """A machine with only matplotlib's fonts, and those that the test installs after matplotlib made its list."""

    def forget():
        style._installed_fonts.cache_clear()
        style._families_for.cache_clear()
        font_manager.fontManager._findfont_cached.cache_clear()

    own = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(path) for path in tmp_path.glob("*.ttf")])
    forget()
    yield lambda family, letters: write_font(tmp_path / f"{family}.ttf", family, letters)
    forget()
    pyplot.close("all")


@pytest.fixture
def rows():
    frame = trial(size=80).replace({"group": {"a": "标准", "b": "试验"}})
    return frame.assign(中心=["甲", "甲", "乙", "乙"] * 20)


def summary(rows, **options):
    return pycifeq.summary(rows, status_labels={1: "复发", 2: "死亡"}, cause=1, test=None, **options)


def with_new_ticks(rows):
    ax = pycifeq.compare(rows, tests="gray", primary="gray").plot()
    ax.set_xticks([0, 1, 2])
    return ax


DRAWINGS = {
    "curves": lambda rows: summary(rows).plot(),
    "given axes": lambda rows: summary(rows).plot(pyplot.subplots()[1]),
    "forest": lambda rows: summary(rows, by="中心", effects="risk_difference").plot(),
    "subgroups": lambda rows: summary(rows, subgroups="中心").plot(),
    "balance": lambda rows: summary(rows, adjust="中心").adjustment.plot(),
    "stacked": lambda rows: pycifeq.cumulative_incidence(rows).plot(kind="stacked"),
    "many": lambda rows: pycifeq.compare_many(rows, by="中心", tests="gray", primary="gray").plot(),
    "new ticks": with_new_ticks,
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_installed_fonts_leave_no_box(name, install, rows):
    install("Half One", LETTERS[::2])
    install("Half Two", LETTERS[1::2])
    before = dict(matplotlib.rcParams)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        DRAWINGS[name](rows).figure.savefig(io.BytesIO(), dpi=20)
    assert [str(warning.message) for warning in caught if "font" in str(warning.message)] == []
    assert dict(matplotlib.rcParams) == before


def test_without_a_font_one_warning_says_what_to_do(install, rows, tmp_path):
    rows.to_csv(tmp_path / "rows.csv", index=False)
    flags = ["--subgroups", "中心", "--cause", "1", "--plot", str(tmp_path / "a.pdf")]
    said = CliRunner().invoke(app, ["summary", str(tmp_path / "rows.csv"), *flags]).stderr
    (warning,) = [line for line in said.splitlines() if "font" in line]
    assert "'中'" in warning and "Install a font that has them" in warning


@pytest.mark.parametrize(("text", "family"), [("再発", "Microsoft YaHei"), ("再発あり", "Yu Gothic")])
def test_the_system_s_usual_font_is_preferred(text, family, install):
    for name in ("A Brush", "Microsoft YaHei", "Yu Gothic"):
        install(name, "再発あり")
    assert style.families_for(text, font_manager.FontProperties()) == ["sans-serif", family]


def test_a_font_that_has_the_letters_is_left_alone(install):
    install("Microsoft YaHei", "再発é")
    assert style.families_for("Müller ≥65 é", font_manager.FontProperties()) == ["sans-serif"]
    assert "Microsoft YaHei" in style._installed_fonts()
    assert style.families_for("再発", font_manager.FontProperties(family=["Microsoft YaHei"])) == ["Microsoft YaHei"]


def test_wide_letters_are_wrapped_by_their_width():
    lines = style.wrapped(LETTERS * 2, 20, None)
    assert [cell_len(line) for line in lines.split("\n")] == [20, 20, 8]
    assert style.wrapped(lines, 60) == LETTERS * 2
