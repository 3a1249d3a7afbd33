"""The speed and memory targets, each as a row: the work, the target, what was measured, and whether it is met."""

import itertools
import math

CURVE_PEERS = ("cuminc", "survfit", "etm", "comp.risk", "comprisk curves", "lifelines", "scikit-survival")
LINEAR = ("cumulative_incidence", "gray_test", "Box and Pearson", "smooth_test, limit")
RESAMPLED, WEIGHTED = "KS, CvM and Pepe", "weighted and clustered curves"


def targets(results, sizes):
    def get(name, rows, kind="untied", field="seconds"):
        return results.get((name, kind, rows), {}).get(field, math.nan)

    def row(work, target, value, form, met):
        return [
            work,
            target,
            *(("not measured", "") if math.isnan(value) else (form.format(value), "yes" if met else "**no**")),
        ]

    for name in LINEAR:
        ratio = get("cuminc", 10**6) / get(name, 10**6)
        yield row(f"{name}, 10⁶ rows", "15× as fast as cuminc", ratio, "{:.1f}×", ratio >= 15)
    for name, power, digit in (("Box and Pearson", 7, "⁷"), (WEIGHTED, 6, "⁶")):
        peak = get(name, 10**power, field="process") / 1e9
        own = get(name, 10**power, field="allocated") / 1e9
        yield row(f"{name}, 10{digit} rows", "allocates under 1 GB", own, "{:.2f} GB", own < 1)
        yield row(f"{name}, 10{digit} rows", "whole process, with the data, under 1 GB", peak, "{:.2f} GB", peak < 1)
    ratio = get(WEIGHTED, 10**6) / get("cumulative_incidence", 10**6)
    yield row(f"{WEIGHTED}, 10⁶ rows", "at most 3× the plain ones", ratio, "{:.1f}×", ratio <= 3)
    ratio = get("survfit, weighted", 10**4) / get(WEIGHTED, 10**4)
    yield row(f"{WEIGHTED}, 10⁴ rows", "100× as fast as survfit", ratio, "{:.0f}×", ratio >= 100)
    for rows in (10**4, 10**6):
        finished = [(get(peer, rows), peer) for peer in CURVE_PEERS if not math.isnan(get(peer, rows))]
        best, peer = min(finished, default=(math.nan, ""))
        ratio = best / get("cumulative_incidence", rows)
        yield row(
            f"cumulative_incidence, {rows:,} rows",
            "ahead of every peer",
            ratio,
            f"{{:.1f}}× as fast as {peer}",
            ratio > 1,
        )
    ratio = get(RESAMPLED, 10**4) / get("normals for each event", 10**4)
    yield row(
        f"{RESAMPLED}, 10⁴ rows", "at most 0.65× the draws of resamples × events", ratio, "{:.2f}×", ratio <= 0.65
    )
    untied, lopsided = get("permutation", 3000), get("permutation", 1_000_300, "lopsided")
    ratio = untied / get("normals for each row", 3000)
    target = "at most 3.5× the draws of resamples × rows"
    yield row("permutation, 3,000 untied rows", target, ratio, f"{{:.2f}}× ({untied:.2f} s)", ratio <= 3.5)
    work = "permutation, 300 + 10⁶ rows in whole days, rare events"
    yield row(
        work, "at most 5× the line above", lopsided / untied, f"{{:.1f}}× ({lopsided:.1f} s)", lopsided <= 5 * untied
    )
    small, large = (get(RESAMPLED, rows, "tied") - get("Box and Pearson", rows, "tied") for rows in (10**5, 10**6))
    yield row(
        f"{RESAMPLED}, whole days, 10⁵ to 10⁶ rows",
        "resampling follows distinct times",
        large / small,
        "{:.2f}×",
        large < 2 * small,
    )
    for name in (*LINEAR, RESAMPLED):
        for field, what, most in (("seconds", "time", 13), ("allocated", "memory", 11)):
            steps = [
                get(name, more, field=field) / get(name, fewer, field=field)
                for fewer, more in itertools.pairwise(sizes)
            ]
            steps = [step for step in steps if not math.isnan(step)]
            listed = ", ".join(f"{step:.1f}×" for step in steps)
            yield row(
                f"{name}, each tenfold of the rows",
                f"at most {most}× the {what}",
                max(steps),
                listed,
                max(steps) <= most,
            )
    for kind, rows in (("okiss", 1000), ("100 + 100", 200)):
        took = get("default compare", rows, kind)
        yield row(f"default compare, {kind}", "about a second or less", took, "{:.2f} s", took <= 1)
    compiled, ratio = get("demo", 0, "compiled"), get("demo", 0, "compiled") / get("demo", 0, "released")
    yield row(
        "pycifeq demo, compiled", "at most 1.25× version 0.1.0", ratio, f"{{:.2f}}× ({compiled:.2f} s)", ratio <= 1.25
    )
    took = get("demo", 0, "first") - compiled
    yield row("pycifeq demo, the first time", "at most 30 s of compiling", took, "{:.0f} s", took <= 30)
    ratio = get("--help", 0, "start") / get("import pandas", 0, "start")
    yield row("pycifeq --help", "no slower than import pandas", ratio, "{:.2f}×", ratio <= 1)
