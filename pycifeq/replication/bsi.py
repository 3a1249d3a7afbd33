"""The paper's example: bloodstream infection (BSI) during neutropenia, in the okiss data."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.api.compare import compare
from pycifeq.common.errors import AnalysisWarning, emit
from pycifeq.common.files import shipped
from pycifeq.common.text import number
from pycifeq.findings.json_values import plain
from pycifeq.findings.tests import COMPONENTS, shares_of
from pycifeq.inference.significance.holm import holm
from pycifeq.registry.tests import TEST_TITLES
from pycifeq.report.figures import style
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.writers.text import to_text
from pycifeq.results.comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The paper says only "a very small standard deviation". Times are whole days.
JITTER = 0.001
PAPERS_WAY: dict[str, Any] = {"variance": "lin", "jitter": JITTER}
_ARMS = ("allogeneic", "autologous")

OUTCOMES = {"bsi": "BSI", "no_bsi": "no BSI", "censored": "censored"}
# The title, the column and groups compared, and the sex to which the question is restricted.
QUESTIONS = {
    "i": ("allogeneic against autologous", "transplant", _ARMS, None),
    "ii": ("male against female", "sex", ("male", "female"), None),
    "iii": ("allogeneic against autologous, women", "transplant", _ARMS, "female"),
    "iv": ("allogeneic against autologous, men", "transplant", _ARMS, "male"),
}
# The figures over 300 seeds come from studies.bsi_seeds.
_BY_CHANCE = "Over 300 seeds with 999 resamples, our range holds the paper's value in all four questions."
REASONS = {
    "ks": f"It depends on the noise that breaks the ties, and on the resamples. {_BY_CHANCE}",
    "cvm": f"It has Monte Carlo error, in the paper and here. {_BY_CHANCE}",
    "box": "We implement the paper's theorem. The paper's printed row appears if Pearson's degrees of freedom, kappa, "
    "are put in place of Box's f.",
    "pearson": "It needs no resampling. The noise that breaks the ties moves its third decimal.",
    "pepe": f"It has Monte Carlo error, in the paper and here. {_BY_CHANCE}",
    "gray": "We cannot reproduce the paper's row, and the jitter does not explain the gap. Over 300 seeds, (i) is .54 "
    "to .60 and (iv) is .50 to .58, against the paper's .519 and .587. The paper does not say how it ran this test, "
    "and no variant that we tried gives all four values. Here follow-up is censored at day 35.",
}
NOTES = (
    "Our default needs no jitter, because Greenwood's variance allows for ties. The paper's variance on the tied "
    "data would be too small.",
    "Pepe's test is one-sided, for a higher incidence in the group named first.",
    "The paper notes that its four questions call for an adjustment, and makes none. The column Holm adjusts "
    "each of our default tests over the four. The primary test is the one to report.",
)
_REASONS_AND_NOTES = (*(f"{TEST_TITLES[test]}: {reason}" for test, reason in REASONS.items()), *NOTES)
_AFTER_THE_FACT = (
    "This is an analysis after the fact, of curves that were known to cross, with a test that has not been peer "
    "reviewed. It is not the paper's result, and needs confirming on other data."
)


@dataclass(frozen=True)
class BsiReplication:
    patients: pd.DataFrame
    counts: pd.DataFrame
    pvalues: pd.DataFrame
    defaults: dict[str, Comparison]
    seed: int
    n_resamples: int

    @property
    def warnings(self) -> list[str]:
        return [
            f"Question {title_of(question)}: {sentence}"
            for question, result in self.defaults.items()
            for sentence in result.warnings
        ]

    def to_frame(self) -> pd.DataFrame:
        return self.pvalues

    def to_dict(self) -> dict[str, Any]:
        content = {"counts": self.counts, "pvalues": self.pvalues, "notes": _REASONS_AND_NOTES, "seed": self.seed}
        return dict(plain(content | {"reanalysis": {"smooth": self.reanalysis, "note": _AFTER_THE_FACT}}))

    @property
    def reanalysis(self) -> pd.DataFrame:
        """The smooth test, which is not the paper's."""
        tests = [result["smooth"] for result in self.defaults.values()]
        shares = pd.DataFrame([shares_of(test.components or ()) for test in tests], columns=COMPONENTS)
        pvalues = [test.pvalue for test in tests]
        found = {"question": list(self.defaults), "statistic": [test.statistic for test in tests], "pvalue": pvalues}
        return pd.DataFrame(found | {"pvalue_holm": holm(pvalues)}).join(shares.add_prefix("share_"))

    def sheet(self) -> Sheet:
        return Sheet([partial(self._draw, question) for question in QUESTIONS])

    def _draw(self, question: str, ax: Axes) -> None:
        self.defaults[question].plot(ax)
        ax.set_ylim(0, 0.35)
        style.set_title(ax, title_of(question))

    def printout(self) -> Printout:
        """The printout without Table 4 and the reasons, which the screen and the report show in ways of their own."""
        facts = [
            ("Source", "Dobler and Pauly, arXiv:1402.2209; okiss from the R package compeir"),
            ("Interval", "0 to 35 days"),
            ("Paper's way", f"lin variance, ties broken with jitter {JITTER:g}, seed {self.seed}"),
            ("Our default", "greenwood variance, on the tied data"),
        ]
        tables = [_pvalue_table(question, rows) for question, rows in self.pvalues.groupby("question", sort=False)]
        tables.append(_reanalysis_table(self.reanalysis))
        return Printout("Replication of the bloodstream infection example", facts, tables, notes=NOTES)

    def __str__(self) -> str:
        printout = self.printout()
        tables = [_count_table(self.counts), *printout.tables]
        return to_text(replace(printout, tables=tables, notes=_REASONS_AND_NOTES))


def _count_table(counts: pd.DataFrame) -> Table:
    rows = []
    for _, count in counts.iterrows():
        row = {name: _with_published(count, [name]) for name in OUTCOMES}
        row["total"] = _with_published(count, list(OUTCOMES))
        rows.append(row | {"transplant": count["transplant"], "sex": count["sex"]})
    outcomes = [numbers(name, heading) for name, heading in OUTCOMES.items()]
    columns = [words("transplant"), words("sex"), *outcomes, numbers("total")]
    return Table("Table 4, ours (the paper's in brackets)", columns, rows)


def _with_published(count: pd.Series, outcomes: list[str]) -> str:
    ours = sum(count[name] for name in outcomes)
    theirs = sum(count[f"{name}_published"] for name in outcomes)
    return f"{ours} [{theirs}]"


def _pvalue_table(question: str, pvalues: pd.DataFrame) -> Table:
    headings = {"published": "paper", "papers_way": "paper's way", "default": "our default", "default_holm": "Holm"}
    rows = []
    for test in pvalues.itertuples():
        row = {name: number(getattr(test, name), ".3f") for name in headings}
        row["test"] = f"{TEST_TITLES[test.test]} (primary)" if test.primary else TEST_TITLES[test.test]
        rows.append(row)
    columns = [words("test"), *(numbers(name, heading) for name, heading in headings.items())]
    return Table(f"{title_of(question)}: p-values", columns, rows)


def _reanalysis_table(reanalysis: pd.DataFrame) -> Table:
    rows = []
    for test in reanalysis.itertuples():
        row = {
            "question": f"({test.question})",
            "statistic": number(test.statistic),
            "p": f"{test.pvalue:.3f}",
            "Holm": f"{test.pvalue_holm:.3f}",
        }
        rows.append(row | {name: f"{getattr(test, f'share_{name}'):.0%}" for name in COMPONENTS})
    columns = [words("question"), *map(numbers, ("statistic", "p", "Holm", *COMPONENTS))]
    footnote = f"The last three columns are shares of the statistic. {_AFTER_THE_FACT}"
    return Table("Not in the paper: a reanalysis with the smooth test", columns, rows, footnote)


def replicate_bsi(okiss: pd.DataFrame, *, seed: int, n_resamples: int) -> BsiReplication:
    patients = pd.DataFrame(
        {
            "time": okiss["time"],
            "status": okiss["status"].map({1: "BSI", 2: "no BSI", 7: "no BSI", 11: "censored"}),
            "transplant": okiss["allo"].astype(float).map({1: "allogeneic", 0: "autologous"}),
            "sex": okiss["sex"].astype(str).map({"f": "female", "m": "male"}),
        }
    )
    published = pd.read_csv(shipped("published_bsi.csv"), index_col="test")
    rows = []
    defaults = {}
    for question in QUESTIONS:
        run = partial(compare, **arguments_for(question, patients, seed), n_resamples=n_resamples)
        with warnings.catch_warnings():
            # The default run's are raised below, with their question. Those of the paper's way would repeat them.
            warnings.simplefilter("ignore", AnalysisWarning)
            default = defaults[question] = run()
            papers = run(tests=list(published.index), **PAPERS_WAY)
        for test in dict.fromkeys([*published.index, default.primary.name]):
            theirs = (published[question][test], papers[test].pvalue) if test in papers else (None, None)
            rows.append((question, test, test == default.primary.name, *theirs, default[test].pvalue))
    pvalues = pd.DataFrame(rows, columns=["question", "test", "primary", "published", "papers_way", "default"])
    pvalues["default_holm"] = pvalues.groupby("test")["default"].transform(holm)
    # The primary tests are a family of their own, whichever test each is.
    pvalues.loc[pvalues["primary"], "default_holm"] = holm(pvalues.loc[pvalues["primary"], "default"])
    replication = BsiReplication(patients, _counts(patients), pvalues, defaults, seed, n_resamples)
    emit(replication.warnings)
    return replication


def arguments_for(question: str, patients: pd.DataFrame, seed: int) -> dict[str, Any]:
    """Give what `compare` and `validate` need for one question."""
    _, column, groups, sex = QUESTIONS[question]
    return {
        "data": patients if sex is None else patients[patients["sex"] == sex],
        "group": column,
        "groups": groups,
        "cause": "BSI",
        "censored": "censored",
        "interval": (0, 35),
        "alternative": "greater",
        "unit": "days",
        "rng": seed,
    }


def title_of(question: str) -> str:
    return f"({question}) {QUESTIONS[question][0]}"


def _counts(patients: pd.DataFrame) -> pd.DataFrame:
    ours = pd.crosstab([patients["transplant"], patients["sex"]], patients["status"])
    ours = ours.reindex(columns=list(OUTCOMES.values()), fill_value=0).set_axis(list(OUTCOMES), axis=1)
    published = pd.read_csv(shipped("published_bsi_counts.csv"), index_col=["transplant", "sex"])
    return ours.join(published.add_suffix("_published")).reset_index()
