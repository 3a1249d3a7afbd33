"""Time everything on the same data, and write benchmarks/results.md."""

import argparse
import json
import math
import os
import platform
import re
import resource
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np

import pycifeq
from benchmarks.targets import LINEAR, RESAMPLED, WEIGHTED, targets
from benchmarks.work import OURS, lopsided, simulate

HERE = Path(__file__).parent
R_PEERS = ("cuminc", "survfit", "etm", "comp.risk")
EVERYWHERE = (*LINEAR, WEIGHTED, *R_PEERS, "comprisk curves", "comprisk Gray", "lifelines", "scikit-survival")
RELEASED = "85a7c8d"
MEMORY_CAP = 16 * 2**30


def measure(name, path, rows, cap):
    """The best of a few runs. A run that passes the cap or fails gives the reason in place of a time."""
    program = (
        ["Rscript", "--no-init-file", HERE / "peers.R"]
        if name.partition(",")[0] in R_PEERS
        else [sys.executable, "-m", "benchmarks.work"]
    )
    try:
        done = subprocess.run(
            [*program, name, path, str(rows)],
            capture_output=True,
            timeout=None if name in OURS else cap,
            check=False,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        )
        output, errors = done.stdout, done.stderr.decode()
        reason = (
            "memory"
            if re.search("allocate|MemoryError", errors)
            else "absent"
            if re.search("no package|No module", errors)
            else "fails"
        )
    except subprocess.TimeoutExpired as late:
        output, reason = late.stdout or b"", "cap"
    except FileNotFoundError:
        output, reason = b"", "absent"
    lines = [line for line in output.splitlines() if line.startswith(b"{")]
    return json.loads(lines[-1]) if lines else {"seconds": math.nan, "reason": reason}


def run_all(sizes, cap):
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"

        def run(name, kind, rows):
            results[name, kind, rows] = measure(name, path, rows, cap)
            print(name, kind, rows, results[name, kind, rows], file=sys.stderr)

        for kind in ("untied", "tied"):
            for rows in sizes:
                simulate(rows, kind == "tied").tofile(path)
                for name in EVERYWHERE + (RESAMPLED,) * (kind == "tied" or rows <= 10**5):
                    smaller = results.get((name, kind, rows // 10), {"seconds": 0})
                    if name in OURS or 10 * smaller["seconds"] < cap:
                        run(name, kind, rows)
                    else:
                        results[name, kind, rows] = {"seconds": math.nan, "reason": smaller.get("reason", "cap")}
                if (kind, rows) == ("untied", 10**4):
                    run("normals for each event", kind, rows)
                    run("survfit, weighted", kind, rows)
        simulate(3000, False).tofile(path)
        run("permutation", "untied", 3000)
        run("normals for each row", "untied", 3000)
        lopsided().tofile(path)
        run("permutation", "lopsided", 1_000_300)
        columns = simulate(200, False)
        columns[2] = np.arange(200) % 2
        columns.tofile(path)
        run("default compare", "100 + 100", 200)
        try:
            okiss = pycifeq.datasets.load_okiss()
        except pycifeq.InputError as error:
            print(error, file=sys.stderr)
        else:
            np.array([okiss["time"], okiss["status"].replace(11, 0), okiss["allo"]], dtype=float).tofile(path)
            run("default compare", "okiss", 1000)
    for name, arguments in (("--help", ["-m", "pycifeq", "--help"]), ("import pandas", ["-c", "import pandas"])):
        results[name, "start", 0] = {"seconds": min(startup(arguments) for _ in range(7))}
    return results | demo_times()


def demo_times():
    """Whole processes: with nothing compiled yet, compiled, and as version 0.1.0 if the history is at hand."""
    command = ["-m", "pycifeq", "demo"]
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as released:
        ours = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}}
        times = {"first": [startup(command, **ours)], "compiled": [], "released": []}
        archive = subprocess.run(["git", "archive", RELEASED], cwd=HERE.parent, capture_output=True, check=False)
        if not archive.returncode:
            subprocess.run(["tar", "-x"], input=archive.stdout, cwd=released, check=True)
        for _ in range(9):
            times["compiled"].append(startup(command, **ours))
            times["released"].append(math.nan if archive.returncode else startup(command, cwd=released))
    return {("demo", kind, 0): {"seconds": min(seconds)} for kind, seconds in times.items()}


def resampling_targets():
    """Each part has a process of its own, so that its memory is its own."""
    parts = {
        "shuffling": "resampling",
        "stopping": "stopping",
        "adjusting": "resampling",
        "many_levels": "resampling",
        "checking": "assumptions",
        "censoring": "assumptions",
        "pooling": "pooling",
        "reading": "reading",
    }
    for part, module in parts.items():
        done = subprocess.run([sys.executable, "-m", f"benchmarks.{module}", part], capture_output=True, check=True)
        yield from map(json.loads, done.stdout.splitlines())


def startup(arguments, **options):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True, **options)
    return time.perf_counter() - began


def table(rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


def grid(results, kind, sizes, names, show):
    cells = [
        [name, *(show(results[key]) if (key := (name, kind, rows)) in results else "" for rows in sizes)]
        for name in names
    ]
    return table([["rows", *(f"{rows:,}" for rows in sizes)], *cells])


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = ("numba", "numpy", "scipy", "pandas", "comprisk", "lifelines", "scikit-survival")
    in_r = (
        'p <- c("base", "cmprsk", "survival", "etm", "timereg");'
        'cat(paste(sub("base", "R", p), sapply(p, function(x) format(packageVersion(x)))), sep = ", ")'
    )
    try:
        r_versions = subprocess.run(
            ["Rscript", "--no-init-file", "-e", in_r], capture_output=True, text=True, check=False
        ).stdout
    except FileNotFoundError:
        r_versions = "no R"
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}. Python "
        f"{platform.python_version()}, {', '.join(f'{name} {version(name)}' for name in packages)}; {r_versions}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=7, choices=range(4, 8), help="up to 10 to this power rows")
    parser.add_argument("--cap", type=float, default=40, help="seconds allowed to a peer")
    parser.add_argument("--out", type=Path, default=HERE / "results.md")
    options = parser.parse_args()
    sizes = [10**power for power in range(3, options.largest + 1)]
    results = run_all(sizes, options.cap)

    def seconds(result):
        return result.get("reason") or f"{result['seconds']:.3g}"

    names = (*EVERYWHERE[:5], RESAMPLED, *EVERYWHERE[5:])
    sections = [
        "# Benchmark results",
        "Written by `make bench`. [docs/performance.md](../docs/performance.md) says what each program computes.",
        machine(),
        "## Targets",
        table([["work", "target", "measured", "met"], *targets(results, sizes), *resampling_targets()]),
        "## Seconds, untied times",
        f"The best of a few runs. *cap*: over {options.cap:g} s, or bound to be. *memory*: over 16 GiB.",
        grid(results, "untied", sizes, names, seconds),
        "## Seconds, whole-day times",
        grid(results, "tied", sizes, names, seconds),
        "## Megabytes allocated at peak, untied times",
        grid(results, "untied", sizes, names[:6], lambda result: f"{result.get('allocated', math.nan) / 1e6:.1f}"),
    ]
    text = "\n\n".join(sections) + "\n"
    options.out.write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
