"""The analyses to validate. Each is a name, a table, and options for pycifeq.r.validate."""

import sys

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.r import load_dataset
from r_validation.bmt import bmt_rows

SEED = 20_140_210
KINDS = (
    "untied",
    "tied",
    "delayed entry",
    "tied, delayed entry",
    "strata",
    "group missing from a stratum",
    "group runs out early",
    "tiny",
    "no events of the cause",
    "no events in one group",
    "everybody censored",
    "nobody censored",
    "one subject in a group",
    "events at time 0",
    "one time only",
)


def okiss_cases():
    try:
        okiss = pycifeq.datasets.load_okiss()
    except pycifeq.InputError as error:
        print(f"Going on without okiss. {error}", file=sys.stderr)
        return
    arms = {"group": "allo", "groups": (1, 0), "censored": 11}
    questions = {
        "i": (okiss, arms),
        "ii": (okiss, {"group": "sex", "groups": ("m", "f"), "censored": 11}),
        "iii": (okiss[okiss["sex"] == "f"], arms),
        "iv": (okiss[okiss["sex"] == "m"], arms),
    }
    for question, (rows, options) in questions.items():
        for variance in ("greenwood", "lin"):
            yield (
                f"okiss ({question}), {variance}",
                rows,
                options | {"interval": (0, 35), "variance": variance, "trust": "variance"},
            )
    yield "okiss, strata and rho", okiss, arms | {"strata": "sex", "rho": 1}
    yield "okiss, death", okiss, arms | {"cause": 7}


def packaged_cases():
    mgus = load_dataset("mgus2", package="survival")
    progressed = mgus["pstat"] == 1
    mgus = mgus.assign(
        time=mgus["ptime"].where(progressed, mgus["futime"]),
        status=np.where(progressed, 1, 2 * mgus["death"]),
        age_group=pd.cut(mgus["age"], [0, 60, 70, 80, 120]).astype(str),
    )
    yield "mgus2", mgus, {"group": "sex"}
    yield "mgus2, death from month 12", mgus, {"group": "sex", "cause": 2, "interval": (12, 240)}
    yield "mgus2, four age groups", mgus, {"group": "age_group", "strata": "sex", "rho": 0.5}

    # The first move out of the state at admission: a change of ventilation, or the end of the stay.
    moves = load_dataset("sir.cont", package="etm").sort_values(["id", "time"]).drop_duplicates("id")
    first = moves.assign(status=moves["to"].astype(str).map({"0": 1, "1": 1, "2": 2, "cens": 0}))
    yield "sir.cont, first events", first, {"group": "from"}
    yield "sir.cont, end of stay", first, {"group": "sex", "cause": 2, "weight": "anderson-darling"}

    channing = load_dataset("channing", package="KMsurv")
    ages = {"time": "age", "entry": "ageentry", "status": "death", "group": "gender"}
    yield "channing", channing, ages
    yield "channing, from 68 years", channing, ages | {"start": 816}

    for cause in ("relapse", "death"):
        yield f"bmt, {cause}", bmt_rows(), {"cause": cause, "censored": "censored"}
    eyes = load_dataset("diabetic", package="survival")
    yield "diabetic, two eyes a patient", eyes, {"group": "trt", "cluster": "id"}
    melanoma = load_dataset("Melanoma", package="MASS")
    untied = melanoma.assign(time=melanoma["time"] + np.arange(len(melanoma)) / 1000)
    yield "Melanoma, untied", untied, {"group": "ulcer", "censored": 2}
    tumours = pycifeq.first_event(
        load_dataset("rotterdam", package="survival"),
        events={"relapse": ("rtime", "recur"), "death": ("dtime", "death")},
    )
    relapse = {"cause": "relapse", "adjust": ["age", "size", "nodes"]}
    yield "rotterdam, adjusted", tumours, relapse | {"group": "hormon", "extend": False}
    yield "rotterdam, extended", tumours, relapse | {"group": "chemo", "population": "overlap", "interval": (0, 1826)}
    terms = {"adjust": ["spline(age)", "spline(nodes)", "age:size"], "censoring": ["year", "spline(age)"]}
    terms["extend"] = False
    yield "rotterdam, terms and dropout", tumours, {"group": "chemo", "cause": "relapse", "interval": (0, 1826)} | terms


def random_case(index):
    rng = np.random.default_rng([SEED, index])
    kind = KINDS[index % len(KINDS)]
    groups = 2 if rng.random() < 0.6 else int(rng.integers(3, 6))
    size = int(rng.integers(2 * groups, 4 * groups) if kind == "tiny" else rng.integers(25, 140))
    causes = int(rng.integers(1, 5))
    frame = pd.DataFrame(
        {
            "time": rng.exponential(5, size),
            "status": rng.integers(kind == "nobody censored", causes + 1, size),
            "group": rng.permutation(np.arange(size) % groups),
            "stratum": rng.integers(3, size=size),
        }
    )
    tied = "tied" in kind.split(", ") or (kind not in ("untied", "delayed entry") and rng.random() < 0.5)
    if tied:
        frame["time"] = np.ceil(frame["time"])
    options = {
        "rho": float(rng.choice([0, 0, 1, -1, 0.5])),
        "variance": str(rng.choice(["greenwood", "lin"])),
        "alternative": str(rng.choice(["two-sided", "greater", "less"])),
        "weight": "anderson-darling" if rng.random() < 0.25 else 1,
        "rng": index,
        # Both sides compute the formula that is asked for, whether or not it suits these data.
        "trust": ["variance", "status"],
        "extend": False,
    }
    if rng.random() < 0.5:
        options["interval"] = (float(rng.choice([0, 1, 1.5])), float(rng.choice([4, 8.5, 30])))
    first = frame["group"] == 0
    if "delayed entry" in kind:
        entry = frame["time"] * rng.random(size) * (rng.random(size) < 0.7)
        frame["entry"], options["entry"] = np.round(entry) if tied else entry, "entry"
    elif kind in ("strata", "group missing from a stratum"):
        options["strata"] = "stratum"
        frame.loc[first & (kind != "strata") & (frame["stratum"] == 0), "stratum"] = 1
    elif kind == "group runs out early":
        frame.loc[first, "time"] /= 4
    elif kind in ("no events of the cause", "no events in one group"):
        frame.loc[(frame["status"] == 1) & (first | (kind == "no events of the cause")), "status"] = 2
    elif kind == "everybody censored":
        frame["status"] = 0
    elif kind == "one subject in a group":
        frame = frame.drop(frame.index[first][1:])
    elif kind == "events at time 0":
        frame.loc[:4, "time"] = 0
    elif kind == "one time only":
        frame["time"] = 3.0
    # A factor, so that the cause is a known level even where nobody has it.
    frame["status"] = pd.Categorical(frame["status"], range(5))
    return f"random {index}: {kind}", frame, options


def weighted_case(index):
    """A random case with case weights, clusters or both."""
    name, frame, options = random_case(index)
    rng, options = (
        np.random.default_rng([SEED, index, 1]),
        {k: v for k, v in options.items() if k not in ("variance", "weight")},
    )
    design = [["case_weights"], ["cluster"], ["case_weights", "cluster"]][index // len(KINDS) % 3]
    # Every group is in at least two clusters, if it has two rows.
    cluster = frame.groupby("group").cumcount() % rng.integers(8, 25) + 25 * frame["group"] * (rng.random() < 0.5)
    if frame.query("entry < time" if "entry" in frame else "time >= 0").groupby("group").size().min() < 2:
        design = ["case_weights"]
    frame = frame.assign(case_weights=rng.lognormal(0, 0.6, len(frame)), cluster=cluster)
    return f"{name}, with {' and '.join(design)}", frame, options | {option: option for option in design}


def adjusted_case(index):
    """A larger case of one of the five regular kinds, with a number and a factor that go with the group."""
    rng, (name, frame, options) = (
        np.random.default_rng([SEED, index, 2]),
        random_case(index // 5 * len(KINDS) + index % 5),
    )
    groups, options = frame["group"].nunique(), {key: options[key] for key in options.keys() - {"variance", "weight"}}
    while len(frame) < 30 * groups:
        frame = pd.concat([frame, frame.assign(time=frame["time"] + 1)], ignore_index=True)
    frame = frame.assign(
        age=rng.normal(60, 10, len(frame)) + 3 * frame["group"],
        stage=rng.choice(["I", "II", "III"], len(frame)),
        case_weights=rng.lognormal(0, 0.4, len(frame)),
        cluster=rng.integers(25, size=len(frame)),
    )
    design = [option for option in ("case_weights", "cluster") if rng.random() < 0.4]
    options |= {"adjust": ["age", "stage"], "population": ["all", "overlap", 1][index % 3]}
    return f"{name}, with {' and '.join(['adjust', *design])} ({index})", frame, options | {key: key for key in design}


def case_with_terms(index):
    """Splines, factors and products, in the propensity model, that of dropout, or both. Some have tied times."""
    rng = np.random.default_rng([SEED, index, 3])
    groups = 2 + (index % 4 == 3)
    design = {6: "strata", 13: "cluster"}.get(index % 15)
    size = (150 if design else 50) * groups
    frame = pd.DataFrame(
        {
            "age": rng.normal(60, 10, size),
            "nodes": rng.poisson(0.7, size) * rng.integers(1, 6, size),
            "site": rng.integers(3, size=size),
            "group": np.arange(size) % groups,
            "case_weights": rng.lognormal(0, 0.3, size),
            "strata": rng.integers(2, size=size),
            "cluster": np.arange(size) // 2,
        }
    )
    dropout = rng.exponential(5 * np.exp((60 - frame["age"]) / 30))
    ends = np.array([np.minimum(dropout, 6), rng.exponential(5, size), rng.exponential(8, size)])
    frame["time"] = np.ceil(ends.min(axis=0) * 2) / 2 if index % 3 == 0 or design else ends.min(axis=0)
    frame["status"] = ends.argmin(axis=0)
    models = (["spline(age)", "factor(site)"], ["age:nodes"], ["spline(nodes)", "age"], ["age:factor(site)"])
    options = {"rng": index} | ({design: design} if design else {})
    for option in (["adjust"], ["censoring"], ["adjust", "censoring"])[index // 3 % 3]:
        options[option] = models[rng.integers(len(models))]
    if rng.random() < 0.4:
        options["case_weights"] = "case_weights"
    if rng.random() < 0.5:
        options["interval"] = (0, 2.5)
    return f"random terms {index}: with {' and '.join(sorted(options.keys() - {'rng'}))}", frame, options


def all_cases(random):
    yield from okiss_cases()
    yield from packaged_cases()
    yield from map(random_case, range(random))
    yield from map(weighted_case, range(random // 3))
    yield from map(adjusted_case, range(random // 10))
    yield from map(case_with_terms, range(random // 10))
