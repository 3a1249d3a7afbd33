"""From KMsurv::bmt as it comes to the numbers of a paper's table, in both languages."""

import io
import subprocess
from pathlib import Path

import pandas as pd

import pycifeq
from pycifeq.findings.checks import STATISTIC_TOLERANCE, check


def bmt_rows():
    bmt = pycifeq.r.load_dataset("bmt", package="KMsurv")
    return pycifeq.first_event(bmt, events={"relapse": ("t2", "d2"), "death": ("t1", "d1")})


def check_summary():
    table = pycifeq.summary(bmt_rows(), times=[100, 365, 730], n_resamples=19, rng=1)
    follow_up = table.follow_up
    ours = {**table.to_frame(), "pvalue_gray": table.tests["pvalue_gray"]}
    ours["follow_up"] = [follow_up.lower_quartile, follow_up.median, follow_up.upper_quartile]
    printed = subprocess.check_output(["Rscript", "--no-init-file", Path(__file__).with_suffix(".R")], text=True)
    theirs = pd.read_csv(io.StringIO(printed)).groupby("quantity", sort=False)["value"]
    return pd.DataFrame(
        check(f"summary: {name}", "survfit and cuminc", ours[name], values, STATISTIC_TOLERANCE)
        for name, values in theirs
    )
