"""The paper's simulation tables, recomputed the paper's way and set beside the published rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.common.files import PathLike, make_folder, shipped
from pycifeq.findings.json_values import plain
from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.writers.text import to_text
from pycifeq.simulation import Scenario, model_1, model_2, model_3, run_study

TABLES = (1, 2, 3, 5, 6)
PUBLISHED_RUNS = 1000
SETTING_COLUMNS = ["n1", "n2", "p", "beta", "censored_share", "c", "lambda1", "lambda2"]
CAVEATS = {
    1: "Model 1's censoring bounds are not in the paper. We use U(0, b) with b solved for the stated share, "
    "and discard truncated subjects from the n drawn. Expect the trends, not the cells.",
    2: "Table 2 does not replicate: the model as stated has far more power than the paper prints. "
    "The assumptions are those of Table 1.",
    3: "The curves cross only if Z = 1 goes with p = .42, so that is the model used.",
}


def published(table: int) -> tuple[pd.DataFrame, list[Scenario]]:
    """The table's cells, each with its scenario's name, and the scenarios."""
    cells = pd.read_csv(shipped("published_simulations.csv")).query(f"table == {table}")
    settings = cells[SETTING_COLUMNS].drop_duplicates()
    scenarios = [_scenario(table, setting) for setting in settings.itertuples()]
    named = settings.assign(scenario=[scenario.name for scenario in scenarios])
    return cells.merge(named).rename(columns={"rejection_rate": "published"}), scenarios


def _scenario(table: int, row: Any) -> Scenario:
    if table in (1, 2):
        return model_1(row.n1, row.n2, p=row.p, beta=row.beta, censored_share=row.censored_share)
    if table == 3:
        return model_2(row.n1, row.n2)
    return model_3(row.n1, row.n2, c=row.c, censoring_rates=(row.lambda1, row.lambda2))


def replicate_tables(
    tables: Sequence[int], *, runs: int, seed: int, workers: int | None, out: PathLike | None, scheduler: str | None
) -> pd.DataFrame:
    """A row a cell. `z` is ours minus the published rate, in standard errors of that difference."""
    if unknown := [table for table in tables if table not in TABLES]:
        raise InputError(f"Table {unknown[0]} is not a simulation table. Choose from 1, 2, 3, 5 and 6.")
    frames = []
    for table in dict.fromkeys(tables):
        cells, scenarios = published(table)
        ours = run_study(
            scenarios,
            tests=list(cells["test"].unique()),
            runs=runs,
            n_resamples=999,
            variance="lin",
            alternative="greater",
            rng=checks.seed(seed),
            workers=workers,
            scheduler=scheduler,
            out=None if out is None else make_folder(out) / f"table-{table}",
        )
        frames.append(cells.merge(ours.drop(columns=["n1", "n2"]), on=["scenario", "test"]))
    frame = pd.concat(frames, ignore_index=True)
    pooled = (frame["rejections"] + frame["published"] * PUBLISHED_RUNS) / (runs + PUBLISHED_RUNS)
    error = np.sqrt(pooled * (1 - pooled) * (1 / runs + 1 / PUBLISHED_RUNS))
    # Where both rates are 0 or both are 1, they agree and there is no error to divide by.
    frame["z"] = ((frame["rejection_rate"] - frame["published"]) / error.where(error > 0)).fillna(0.0)
    return frame[["table", *SETTING_COLUMNS, "test", "published", "rejection_rate", "mc_error", "runs", "z"]]


def agreement(frame: pd.DataFrame) -> pd.DataFrame:
    """A row a table."""
    by_table = frame.assign(close=frame["z"].abs() <= 3, size=frame["z"].abs()).groupby("table")
    return by_table.agg(
        cells=("z", "size"),
        within_3_se=("close", "sum"),
        largest_z=("size", "max"),
        mean_published=("published", "mean"),
        mean_ours=("rejection_rate", "mean"),
    ).reset_index()


@dataclass(frozen=True)
class TableReplication:
    cells: pd.DataFrame
    seed: int

    def to_frame(self) -> pd.DataFrame:
        return self.cells

    def to_dict(self) -> dict[str, Any]:
        return dict(plain({"cells": self.cells, "agreement": agreement(self.cells), "seed": self.seed}))

    def __str__(self) -> str:
        summary = agreement(self.cells)
        facts = [
            ("Method", "lin variance, one-sided Pepe, 999 resamples"),
            ("Runs", f"{self.cells['runs'].iloc[0]:,} a cell, seed {self.seed}; the paper had {PUBLISHED_RUNS:,}"),
            ("Cells", "our rate, the paper's rate, and (their difference in standard errors)"),
        ]
        tables = [_table(number, cells) for number, cells in self.cells.groupby("table", sort=False)]
        tables.append(_agreement_table(summary))
        notes = [f"Table {number}: {CAVEATS[number]}" for number in summary["table"] if number in CAVEATS]
        return to_text(Printout("Replication of the paper's simulations", facts, tables, notes=notes))


def _table(number: int, cells: pd.DataFrame) -> Table:
    """A row for each setting, and a column for each test."""
    varying = [column for column in SETTING_COLUMNS if cells[column].nunique() > 1]
    rows = []
    for setting, tests in cells.groupby(varying, sort=False):
        row = {name: f"{value:g}" for name, value in zip(varying, setting, strict=True)}
        for cell in tests.itertuples():
            z = f"({cell.z:+.1f})"
            row[cell.test] = f"{cell.rejection_rate:.3f} {cell.published:.3f} {z:>7}"
        rows.append(row)
    return Table(f"Table {number}", [numbers(name) for name in (*varying, *cells["test"].unique())], rows)


def _agreement_table(summary: pd.DataFrame) -> Table:
    rows = [
        {
            "table": str(table.table),
            "cells": str(table.cells),
            "within 3 SE": str(table.within_3_se),
            "largest |z|": f"{table.largest_z:.1f}",
            "mean, paper": f"{table.mean_published:.3f}",
            "mean, ours": f"{table.mean_ours:.3f}",
        }
        for table in summary.itertuples()
    ]
    label, *others = rows[0]
    return Table("Agreement", [words(label), *map(numbers, others)], rows)
