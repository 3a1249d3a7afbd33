"""`validate`: the user's own analysis in both languages."""

import platform
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd

from pycifeq._version import __version__
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.comparison import compare_sample, gray_horizon, with_defaults, with_jitter
from pycifeq.inference.options import checked_options
from pycifeq.inference.wild_bootstrap import BOOTSTRAP_TESTS
from pycifeq.r import diagnosis, session
from pycifeq.r.agreement import AGREES, MISMATCH, NOT_COMPARED, Check, not_compared
from pycifeq.r.check_packages import check_estimates, check_gray, check_time_lost
from pycifeq.r.check_paper import REPLICATES, check_paper
from pycifeq.report.content import data_facts
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document, Table, number
from pycifeq.results.base import Result
from pycifeq.sample import DataSummary, Reading, build_sample, summarise


@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(Result, Displayed):
    """What `validate` returns: `passed`, and in `to_frame()` a row for each quantity."""

    data: DataSummary
    versions: dict[str, str]
    _checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Something was compared, and nothing differed by more than its tolerance."""
        outcomes = {check.outcome for check in self._checks}
        return AGREES in outcomes and MISMATCH not in outcomes

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._checks))

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return self._as_json(passed=self.passed, data=self.data, checks=self._checks, versions=self.versions)

    def _document(self) -> Document:
        compared = [check for check in self._checks if check.outcome != NOT_COMPARED]
        rows = [
            [c.quantity, c.against, c.outcome, f"{c.values:,}", number(c.python, ".12g"), number(c.r, ".12g"),
             number(c.difference, ".1e"), number(c.tolerance, ".0e")]
            for c in compared
        ]  # fmt: skip
        table = Table(
            "Python beside R",
            ["quantity", "against", "outcome", "values", "Python", "R", "difference", "tolerance"],
            rows,
            "Of many values, the pair that differs most is shown. Differences are relative above 1.",
            text_columns=3,
        )
        wrong = sum(check.outcome == MISMATCH for check in compared)
        answer = (
            f"All {len(compared)} quantities agree with R."
            if self.passed
            else f"FAILED: {wrong} of {len(compared)} quantities differ from R."
        )
        facts = [
            *data_facts(self.data),
            ("Versions", ", ".join(f"{name} {v}" for name, v in self.versions.items())),
        ]
        notes = [f"{c.quantity} against {c.against}, {c.outcome}: {c.note}" for c in self._checks if c.note]
        return Document("Validation against R", facts, answer, [table], self.warnings, notes)


@cache
def versions() -> dict[str, str]:
    """Raises if something that validation needs is missing."""
    packages = {package: session.package_version(package) for package in diagnosis.PACKAGES}
    ours = {"pycifeq": __version__, "Python": platform.python_version()}
    ours |= {name: version(name) for name in ("numpy", "scipy", "pandas", "rpy2")}
    return ours | {"R": session.package_version("base")} | packages


def validate(data: Any = None, *, strata: Any = None, rho: float = 0, **options: Any) -> Validation:
    """Does R get the same numbers for this analysis?

    Estimates, variances and Gray's test are set beside cmprsk, etm and survival. With two groups, the
    paper's tests are set beside a transcription in R, replicate by replicate. Both sides get the rows as
    pycifeq read them, so this checks the computing and not the reading.

    `options` are those of `compare`; `strata` and `rho` are those of `gray_test`.
    """
    given = with_defaults(options)
    settings, rho = checked_options(given), checks.number("rho", rho)
    used = versions()
    sample = build_sample(data, Reading.of(given | {"strata": strata})).choose_groups(given["groups"])
    causes = sample.find_causes(given["cause"])
    sample = with_jitter(sample, settings)

    found = list(check_estimates(sample, causes))
    if len(sample.groups) > 1:
        found += check_gray(sample.records(causes), len(sample.groups), rho, gray_horizon(sample, settings))
    if len(sample.groups) == 2:
        weight = settings.weight if settings.weight == "anderson-darling" else 1.0
        if weight != settings.weight or settings.ks_weight != 1:
            found.append(
                not_compared("your weight", "paper in R", "R has no copy of it, so the tests ran with weight 1")
            )
        settings = replace(
            settings, weight=weight, ks_weight=1.0, jitter=None, tests=(*BOOTSTRAP_TESTS, "box", "pearson"),
            resampler=replace(settings.resampler, n_resamples=REPLICATES),
        )  # fmt: skip
        result = compare_sample(sample, causes, settings)
        found += [check_time_lost(result), *check_paper(result)]
    else:
        found.append(not_compared("the paper's tests", "paper in R", "they need exactly two groups"))
    emit(sample.caveats)
    return Validation(
        warnings=sample.caveats, data=summarise(sample, causes), versions=dict(used), _checks=tuple(found)
    )
