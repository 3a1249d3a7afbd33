"""Check random tables in R, by the bridge and by the script, and see that both notice a number that is 1% off."""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import pycifeq
from pycifeq.bridge.table.published import published_numbers
from pycifeq.bridge.table.script import check_table
from pycifeq.report.writers.csv import as_csv
from pycifeq.results.summary import coded_for_r
from r_validation.random_tables import random_table

# Below this, a change of 1% is within the tolerance for numbers near 0.
SMALLEST_CHANGED = 2e-6


def run_script(table, published=None):
    """Write the table's folder, with other `published` numbers if they are given, and run Rscript on it."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        folder = Path(name)
        table.to_r_script(folder)
        if published is not None:
            (folder / "pycifeq.csv").write_text(as_csv(published), encoding="utf-8")
        command = ["Rscript", "--vanilla", str(folder / "check.R")]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def notices(table, row):
    """Do the bridge and the script each fail when the number in this row of pycifeq.csv is 1% larger?"""
    coded = coded_for_r(table)
    published = published_numbers(coded)
    published.loc[row, "pycifeq"] *= 1.01
    checks, _ = check_table(coded, published)
    script = run_script(table, published)
    # R also exits with 1 on an error.
    return checks[row].outcome == "MISMATCH", script.returncode == 1 and "FAILED. These differ" in script.stdout


def row_to_change(checks, tries, rng):
    """Draw a number of the kind that has been changed least often."""
    sizes = checks["python"].abs()
    candidates = checks[(checks["outcome"] == "agrees") & (sizes >= SMALLEST_CHANGED) & np.isfinite(sizes)]
    tried = candidates["quantity"].map(tries)
    return rng.choice(candidates.index[tried == tried.min()])


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    rng = np.random.default_rng(options.seed)
    outcomes = Counter()
    left_out = Counter()
    tries = Counter()
    kinds = set()
    faults = []
    worst = 0.0
    for index in range(options.tables):
        table, _ = random_table(options.seed, index)
        validation = pycifeq.r.validate(table)
        checks = validation.to_frame()
        script = run_script(table)
        if not validation.passed:
            faults.append(f"Table {index} fails by the bridge.")
        if script.returncode or script.stderr:
            faults.append(f"The script of table {index} exits with {script.returncode}. {script.stderr}")
        outcomes.update(checks["outcome"])
        left_out.update(checks.loc[checks["outcome"] == "not compared", "note"])
        kinds.update(checks["quantity"])
        worst = max(worst, checks["difference"].max())

        row = row_to_change(checks, tries, rng)
        kind = checks["quantity"][row]
        tries[kind] += 1
        if not all(notices(table, row)):
            faults.append(f"In table {index}, a change of {kind} goes unnoticed.")

    print(", ".join(f"{name} {version}" for name, version in validation.versions.items()))
    print(f"{options.tables} tables: {dict(outcomes)}. The largest relative difference is {worst:.1e}.")
    for reason, count in left_out.most_common():
        print(f"Not compared, since {reason}: {count}.")
    print(f"One number in each table was changed, of {len(tries)} kinds. The tables have {len(kinds)} kinds.")
    print(f"Never changed: {', '.join(sorted(kinds - set(tries))) or 'none'}.")
    print("\n".join(faults) or "Every table passed both ways, and both noticed every change.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
