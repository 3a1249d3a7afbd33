"""Our reader of R's files beside pyreadr, on the published data sets."""

import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pyreadr

import pycifeq
from pycifeq.findings.checks import check

DATA_SETS = {
    "survival": ["mgus2", "diabetic", "rotterdam"],
    "etm": ["sir.cont"],
    "KMsurv": ["bmt", "channing"],
    "MASS": ["Melanoma"],
}


def is_same(ours, theirs):
    ours, theirs = (column.astype(object).to_numpy() for column in (ours, theirs))
    return [left == right or (pd.isna(left) and pd.isna(right)) for left, right in zip(ours, theirs, strict=True)]


def check_readers():
    checks = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.rds"
        for package, names in DATA_SETS.items():
            for name in names:
                code = f"library({package}); suppressWarnings(data({name})); saveRDS({name}, commandArgs(TRUE))"
                subprocess.run(["Rscript", "--no-init-file", "-e", code, path], check=True)
                ours = pycifeq.read_data(path)
                cells = [
                    same
                    for column, theirs in pyreadr.read_r(path)[None].items()
                    for same in is_same(ours[column], theirs)
                ]
                checks.append(check("cells of a data set", "pyreadr", cells, [True] * len(cells), 0))
    return pd.DataFrame(checks)
