"""Check random tables in R, by the bridge and by the script, and see that the check notices a fault in each."""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.bridge.table import coding, running
from pycifeq.findings.checks import CELL, PACKAGES
from r_validation.faults import FAULTS
from r_validation.random_tables import random_table

# Below this, a change of 1% is within the tolerance for numbers near 0.
SMALLEST_CHANGED = 2e-6
# The kinds of number that this process has changed.
tries = Counter()


def run_folder(folder, rscript="Rscript", *, is_sourced=False):
    """Run its check.R from the folder above."""
    script = f"{folder.name}/check.R"
    arguments = ["-e", f'source("{script}")'] if is_sourced else [script]
    command = [rscript, "--vanilla", *arguments]
    return subprocess.run(command, cwd=folder.parent, capture_output=True, encoding="utf-8", check=False)


def run_script(table, rscript="Rscript", *, is_sourced=False):
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        folder = Path(name, "the check")
        table.to_r_script(folder)
        return run_folder(folder, rscript, is_sourced=is_sourced)


def with_a_number_off(row):
    """While this holds, the number in that row of pycifeq.csv is 1% larger."""
    right = running.published_numbers

    def published_numbers(*arguments):
        published = right(*arguments)
        published.loc[row, "pycifeq"] *= 1.01
        return published

    return mock.patch.object(running, "published_numbers", published_numbers)


def with_a_fault(faults, seed, made):
    """While this holds, a printed table has the first of the `faults` that it can have. `made` gets its name."""
    right = coding.summary_tables

    def summary_tables(*arguments):
        rng = np.random.default_rng(seed)
        tables = right(*arguments)
        place = rng.integers(len(tables))
        for fault in faults:
            faulty = fault(tables[place], rng)
            if faulty is not None:
                made.append(fault.__name__)
                tables[place] = faulty
                break
        return tables

    return mock.patch.object(coding, "summary_tables", summary_tables)


def row_to_change(checks, rng):
    """Draw a number of the kind that has been changed least often."""
    sizes = checks["python"].abs()
    candidates = checks[(checks["outcome"] == "agrees") & (sizes >= SMALLEST_CHANGED) & np.isfinite(sizes)]
    tried = candidates["quantity"].map(tries)
    return rng.choice(candidates.index[tried == tried.min()])


def try_a_table(index, seed, rscripts):
    """Give its checks, the names of what was changed in it, and what went wrong."""
    table, _ = random_table(seed, index)
    problems = []
    validation = pycifeq.r.validate(table)
    checks = validation.to_frame()
    if not validation.passed:
        problems.append(f"Table {index} fails by the bridge.")
    for rscript in rscripts:
        script = run_script(table, rscript, is_sourced=index % 2 == 1)
        if script.returncode or script.stderr:
            problems.append(f"With {rscript}, table {index} exits with {script.returncode}. {script.stderr}")

    row = row_to_change(checks, np.random.default_rng([seed, index]))
    changed = [checks["quantity"][row]]
    tries.update(changed)
    first = index % len(FAULTS)
    with with_a_number_off(row), with_a_fault(FAULTS[first:] + FAULTS[:first], [seed, index], changed):
        wrong = pycifeq.r.validate(table).to_frame().query("outcome == 'MISMATCH'")
    if row not in wrong.index:
        problems.append(f"In table {index}, a change of {changed[0]} goes unnoticed.")
    if len(changed) > 1 and CELL not in set(wrong["quantity"]):
        problems.append(f"In table {index}, the fault {changed[1]} goes unnoticed.")
    return checks, changed, problems


def describe(checks, changed):
    is_cell = checks["quantity"] == CELL
    numbers = checks[~is_cell]
    yield f"Printed cells: {checks['outcome'][is_cell].value_counts().to_dict()}."
    yield f"Numbers: {numbers['outcome'].value_counts().to_dict()}."
    yield f"R's packages returned {numbers['against'].isin(PACKAGES).sum():,}."
    yield f"The largest relative difference is {numbers['difference'].max():.1e}."
    for reason, count in checks.loc[checks["outcome"] == "not compared", "note"].value_counts().items():
        yield f"Not compared, since {reason}: {count}."
    kinds = set(numbers["quantity"])
    yield f"A number in each table was changed by 1%. Of {len(kinds)} kinds, {len(kinds & set(changed))} were."
    yield f"Never changed: {', '.join(sorted(kinds - set(changed))) or 'none'}."
    yield f"Faults in the printed tables: { ({fault.__name__: changed[fault.__name__] for fault in FAULTS}) }."


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rscript", nargs="+", default=["Rscript"], help="the programs that run each script")
    options = parser.parse_args(arguments)
    work = partial(try_a_table, seed=options.seed, rscripts=options.rscript)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        checks, changed, problems = zip(*pool.map(work, range(options.tables)), strict=True)
    problems = [problem for own in problems for problem in own]
    print("\n".join(describe(pd.concat(checks, ignore_index=True), Counter(name for own in changed for name in own))))
    print("\n".join(problems) or f"All {options.tables} tables passed both ways, and every change was noticed.")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
