"""Run every case, write the report, and exit with 1 on any mismatch."""

import argparse
import re
import sys
import warnings
from pathlib import Path

import pandas as pd

import pycifeq
from pycifeq.common.files import write_atomically
from r_validation.bmt import check_summary
from r_validation.cases import all_cases
from r_validation.like import check_like
from r_validation.readers import check_readers


def markdown(frame):
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def report(checks, versions):
    compared = checks[checks["outcome"] != "not compared"]
    wrong = checks[checks["outcome"] == "MISMATCH"]
    worst = compared.groupby(["quantity", "against"], sort=False).agg(
        analyses=("case", "size"), values=("values", "sum"), worst=("difference", "max"), tolerance=("tolerance", "max")
    )
    worst["worst"] = worst["worst"].map("{:.1e}".format)
    gaps = checks[checks["note"] != ""].assign(
        note=lambda rows: rows["note"].map(lambda note: re.sub(r"\d+ of \d+", "fewer", note))
    )
    gaps = gaps.groupby(["against", "note"]).agg(analyses=("case", "nunique"), example=("case", "first"))
    named = [case for case in checks["case"].unique() if not case.startswith("random")]
    sections = [
        "# Validation against R",
        "Written by `make validate`. [docs/validation.md](../docs/validation.md) explains it.",
        f"**{checks['case'].nunique()} analyses, {len(wrong)} mismatches.** "
        f"{checks['case'].nunique() - len(named)} are on seeded random data. The others: {'; '.join(named)}.",
        ", ".join(f"{name} {version}" for name, version in versions.items()) + ".",
        "## Worst difference for each quantity",
        "Absolute for values up to 1, and relative above that.",
        markdown(worst.reset_index().rename(columns={"worst": "worst difference"})),
        "## Where R has no answer, and what pycifeq does",
        "Unless the note says otherwise, pycifeq gives its usual answer, and the other peers check it.",
        markdown(gaps.reset_index()),
    ]
    if len(wrong):
        sections += ["## Mismatches", markdown(wrong[["case", "quantity", "against", "python", "r", "difference"]])]
    return "\n\n".join(sections) + "\n"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--random", type=int, default=600, help="how many random data sets")
    parser.add_argument("--report", type=Path, default=Path(__file__).with_name("report.md"))
    options = parser.parse_args(arguments)
    frames = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        warnings.simplefilter("error", RuntimeWarning)
        for name, data, settings in all_cases(options.random):
            result = pycifeq.r.validate(data, **({"rng": 1} | settings))
            frames.append(result.to_frame().assign(case=name))
        frames.append(check_like(options.random))
        frames.append(check_summary().assign(case="bmt, from first_event to summary"))
        frames.append(check_readers().assign(case="the published data sets, as read from files"))
    checks = pd.concat(frames, ignore_index=True)
    write_atomically(options.report, report(checks, result.versions))
    wrong = int((checks["outcome"] == "MISMATCH").sum())
    print(f"{checks['case'].nunique()} analyses, {wrong} mismatches. The report is {options.report}.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
