"""`read_data` on R's files, beside readRDS and load: each as a row of the targets.

python -m benchmarks.reading prints them alone.
"""

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import pycifeq
from benchmarks.resampling import best_of, row

MOST = 3
SIZES = (10**5, 10**6)
# The kinds of file that reading.R saves.
KINDS = {
    "text": "an .rds with three text columns",
    "dates": "an .rds with dates, times and durations",
    "labels": "an .rds with labelled columns",
    "Surv": "an .rds with a Surv column",
    "workspace": "a small table of a workspace",
}


def beside_r(kind, rows, path):
    is_workspace = kind == "workspace"
    work = f"reading {KINDS[kind]}, {rows:,} rows"
    target = f"at most {MOST}× {'load' if is_workspace else 'readRDS'}"
    command = ["Rscript", "--no-init-file", Path(__file__).with_suffix(".R"), kind, str(rows), path]
    try:
        theirs = float(subprocess.check_output(command))
    except (FileNotFoundError, subprocess.CalledProcessError):
        return [work, target, "not measured", ""]
    read = partial(pycifeq.read_data, path, name="small" if is_workspace else None)
    read()
    ours = best_of(read, 5)
    measured = f"{ours / theirs:.1f}× ({ours:.3f} s against {theirs:.3f} s)"
    return row(work, target, measured, ours / theirs <= MOST)


def reading():
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            path = Path(folder) / ("data.RData" if kind == "workspace" else "data.rds")
            for rows in SIZES:
                yield beside_r(kind, rows, path)


if __name__ == "__main__":
    for found in reading():
        print(json.dumps(found), flush=True)
