"""The speed and memory targets, each as a row: the work, the target, what was measured, and whether it is met."""

import itertools
import math

CURVE_PEERS = ("cuminc", "survfit", "etm", "comp.risk", "comprisk curves", "lifelines", "scikit-survival")
RESAMPLED = "KS, CvM and Pepe"


def targets(results, sizes):
    def get(name, rows, kind="untied", field="seconds"):
        return results.get((name, kind, rows), {}).get(field, math.nan)

    def row(work, target, value, form, met):
        return [
            work,
            target,
            *(("not measured", "") if math.isnan(value) else (form.format(value), "yes" if met else "**no**")),
        ]

    for name in ("gray_test", "Box and Pearson"):
        ratio = get("cuminc", 10**6) / get(name, 10**6)
        yield row(f"{name}, 10⁶ rows", "5× as fast as cuminc", ratio, "{:.1f}×", ratio >= 5)
    peak = get("Box and Pearson", 10**6, field="process") / 1e9
    yield row("Box and Pearson, 10⁶ rows", "whole process under 1 GB", peak, "{:.2f} GB", peak < 1)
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
    ratio = get(RESAMPLED, 10**4) / get("NumPy normals", 10**4)
    yield row(f"{RESAMPLED}, 10⁴ rows", "at most 1.3× NumPy's draws", ratio, "{:.2f}×", ratio <= 1.3)
    small, large = (get(RESAMPLED, rows, "tied") - get("Box and Pearson", rows, "tied") for rows in (10**5, 10**6))
    yield row(
        f"{RESAMPLED}, whole days, 10⁵ to 10⁶ rows",
        "resampling follows distinct times",
        large / small,
        "{:.2f}×",
        large < 2 * small,
    )
    for name in ("cumulative_incidence", "gray_test", "Box and Pearson", RESAMPLED):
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
    ratio = get("--help", 0, "start") / get("import pandas", 0, "start")
    yield row("pycifeq --help", "no slower than import pandas", ratio, "{:.2f}×", ratio <= 1)
