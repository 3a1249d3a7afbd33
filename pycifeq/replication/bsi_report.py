"""The replication of the bloodstream infection example, as one HTML page for a referee."""

import warnings
from collections import Counter
from dataclasses import replace

import pandas as pd

from pycifeq.api.validate import validate
from pycifeq.bridge.session import versions
from pycifeq.common.errors import AnalysisWarning, InputError, RError, RUnavailableError, emit
from pycifeq.findings.checks import AGREES, MISMATCH, NOT_COMPARED
from pycifeq.registry.tests import TEST_TITLES
from pycifeq.replication import bsi
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.tables.table import Column, Row, Table, numbers, words
from pycifeq.report.tables.validation import versions_fact
from pycifeq.report.writers.html import Page, to_page
from pycifeq.results.comparison import sheet_of

_WAYS = {"the paper's way": bsi.PAPERS_WAY, "our default": {}}
# What follows an outcome's name in the frame of counts.
_SIDES = {"Ours": "", "The paper's": "_published"}


def bsi_report(replication: bsi.BsiReplication) -> str:
    printout = replication.printout()
    *pvalue_tables, reanalysis = printout.tables
    pvalue_tables[-1] = replace(pvalue_tables[-1], footnote=" ".join(printout.notes))
    gaps = _largest_gaps(replication.pvalues)
    verdict, r_tables = _in_r(replication)
    printout = replace(
        printout,
        facts=[*printout.facts, ("Check in R", verdict)],
        answer=_answer(replication.counts, gaps),
        warnings=replication.warnings,
        tables=[*pvalue_tables, _reason_table(gaps), reanalysis, *r_tables],
        notes=(),
    )
    page = Page(
        printout=printout,
        subjects=_table_4(replication.counts),
        sheets=[_figure(replication, question) for question in bsi.QUESTIONS],
        methods=_methods(replication),
        call=f"pycifeq replicate bsi --seed {replication.seed} --n-resamples {replication.n_resamples}",
        seed=replication.seed,
    )
    return to_page(page)


def _largest_gaps(pvalues: pd.DataFrame) -> pd.Series:
    """Give each test's, over the four questions."""
    return (pvalues["papers_way"] - pvalues["published"]).abs().groupby(pvalues["test"]).max()


def _answer(counts: pd.DataFrame, gaps: pd.Series) -> str:
    if all((counts[name] == counts[f"{name}_published"]).all() for name in bsi.OUTCOMES):
        table = "Our counts equal those of the paper's Table 4."
    else:
        table = "Our counts differ from those of the paper's Table 4, so these are not the paper's data."
    return (
        f"{table} Computed the paper's way, our p-values differ from its own by up to {gaps['pearson']:.3f} for "
        f"Pearson's test, and by up to {gaps.max():.3f} over all six tests. Chance does not explain the gaps in Box's "
        "and Gray's tests. A table below goes through each test."
    )


def _table_4(counts: pd.DataFrame) -> Table:
    columns = [words("transplant"), words("sex")]
    for side, suffix in _SIDES.items():
        headings = bsi.OUTCOMES | {"total": "total"}
        columns += [Column(name + suffix, heading, spanner=side) for name, heading in headings.items()]
    rows = []
    for _, count in counts.iterrows():
        row = {"transplant": count["transplant"], "sex": count["sex"]}
        for suffix in _SIDES.values():
            names = [name + suffix for name in bsi.OUTCOMES]
            total = count[names].sum()
            row |= {name: f"{count[name]} ({100 * count[name] / total:.1f})" for name in names}
            row[f"total{suffix}"] = str(total)
        rows.append(row)
    totals = counts[list(bsi.OUTCOMES)].sum(axis=1)
    footnote = (
        f"BSI is bloodstream infection. Our data have {totals.sum():,} patients, {_margin(totals, counts['sex'])}, "
        f"with {_margin(totals, counts['transplant'])} transplants."
    )
    return Table("The paper's Table 4: patients by outcome, with percentages of each row", columns, rows, footnote)


def _margin(totals: pd.Series, labels: pd.Series) -> str:
    return " and ".join(f"{total} {label}" for label, total in totals.groupby(labels).sum().items())


def _figure(replication: bsi.BsiReplication, question: str) -> Sheet:
    result = replication.defaults[question]
    sheet = sheet_of(result, None)
    try:
        result.band()
    except InputError as error:
        sheet = replace(sheet_of(result, "curves"), caption=f"The difference and its band are left out: {error}")
    return replace(sheet, caption=f"Question {bsi.title_of(question)}, by our default. {sheet.caption}")


def _reason_table(gaps: pd.Series) -> Table:
    rows = [
        {"test": TEST_TITLES[test], "largest gap": f"{gaps[test]:.3f}", "reason": reason}
        for test, reason in bsi.REASONS.items()
    ]
    footnote = "A gap is the difference between the paper's p-value and ours, computed the paper's way."
    return Table("Why the p-values differ", [words("test"), numbers("largest gap"), words("reason")], rows, footnote)


def _in_r(replication: bsi.BsiReplication) -> tuple[str, list[Table]]:
    """Give R's verdict and its table, or else the reason that there is none."""
    try:
        software = versions()
        checks = {(question, way): _checks(replication, question, way) for question in bsi.QUESTIONS for way in _WAYS}
    except RUnavailableError:
        return "Not made, since the bridge to R does not work here. pycifeq doctor says why.", []
    except RError as error:
        return f"Not made, since R stopped with an error: {error}", []
    everything = pd.concat(checks.values())
    outcomes = Counter(everything["outcome"])
    verdict = (
        f"{'FAILED' if outcomes[MISMATCH] else 'Passed'}. Quantities that agree: {outcomes[AGREES]}. "
        f"That differ: {outcomes[MISMATCH]}. Not compared: {outcomes[NOT_COMPARED]}."
    )
    failed = [key for key, found in checks.items() if MISMATCH in set(found["outcome"])]
    emit(
        f"Question {bsi.title_of(question)}: R gets other numbers for {way}. See the report."
        for question, way in failed
    )
    rows = [_verdict_row(question, way, found) for (question, way), found in checks.items()]
    columns = [words("question"), words("way"), *map(numbers, ("agree", "differ", "not compared"))]
    return verdict, [Table("The check in R", columns, rows, _r_footnote(everything, software))]


def _checks(replication: bsi.BsiReplication, question: str, way: str) -> pd.DataFrame:
    with warnings.catch_warnings():
        # The replication has raised them already.
        warnings.simplefilter("ignore", AnalysisWarning)
        return validate(**bsi.arguments_for(question, replication.patients, replication.seed), **_WAYS[way]).to_frame()


def _verdict_row(question: str, way: str, checks: pd.DataFrame) -> Row:
    outcomes = Counter(checks["outcome"])
    return {
        "question": bsi.title_of(question),
        "way": way,
        "agree": str(outcomes[AGREES]),
        "differ": str(outcomes[MISMATCH]),
        "not compared": str(outcomes[NOT_COMPARED]),
    }


def _r_footnote(checks: pd.DataFrame, software: dict[str, str]) -> str:
    sentences = [
        "The curves and Gray's test were set beside R's packages, as were some effect sizes that this report does not "
        "show. The other tests were set beside our transcription in R. For the bootstrap, both sides got one smaller "
        "set of multipliers, so R checks the method and not the resampled p-values above. R does not repeat the "
        "shuffles or the bands."
    ]
    for check in checks[checks["outcome"] != AGREES].drop_duplicates(["quantity", "against", "outcome"]).itertuples():
        if check.outcome == MISMATCH:
            sentences.append(f"This differs from {check.against}: {check.quantity}.")
        else:
            sentences.append(f"Not compared: the {check.quantity}, since {check.note}.")
    sentences.append(f"{': '.join(versions_fact(software))}.")
    return " ".join(sentences)


def _methods(replication: bsi.BsiReplication) -> str:
    return (
        "We repeated the example of Dobler and Pauly 2014 on the okiss data, a random sample of the ONKO-KISS study "
        "of stem-cell transplants. The event was bloodstream infection during neutropenia. The end of neutropenia "
        "and death competed with it. Cumulative incidence was estimated as in Aalen and Johansen 1978, and compared "
        "from day 0 to day 35. The tests were the paper's four, Pepe's (Pepe 1991) and Gray's (Gray 1988). "
        "The paper's way uses the variance of Lin 1997, and breaks ties with normal noise. The paper gives no "
        f"standard deviation for that noise, and we chose {bsi.JITTER:g} days. Our default keeps the ties and uses "
        "Greenwood's variance, with multipliers adjusted for ties (Dobler 2017). Its primary test is Pearson's, or "
        "a permutation test where a group is small or has few events. Each wild bootstrap had "
        f"{replication.n_resamples:,} resamples with normal multipliers. The figures have pointwise 95% intervals for "
        "the curves. A simultaneous 95% band for their difference covers the days when each group has had five "
        "infections and still has ten patients at risk. The p-values of our default were adjusted over the four "
        "questions by Holm's method (Holm 1979). The smooth test builds on Kraus 2007."
    )
