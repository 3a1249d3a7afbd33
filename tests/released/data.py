"""The data of the calls. None comes from pycifeq's own random streams, which may change."""

from pathlib import Path

import numpy as np
import pandas as pd

import pycifeq

DATA = Path(__file__).parents[2] / "data"


def example():
    return pycifeq.datasets.load_example()


def delayed():
    return pycifeq.read_data(DATA / "r_answers" / "trial.csv")


def five_groups():
    return example().assign(group=np.arange(300) % 5)


def dated():
    data, origin = example(), pd.Timestamp("2020-01-01")
    return data.assign(origin=origin, time=origin + pd.to_timedelta(np.ceil(data["time"] * 30), "D"))


def weighted(size=3000, groups=2, days=None):
    rng = np.random.default_rng(5)
    time = rng.exponential(20, size)
    return pd.DataFrame({
        "time": time if days is None else np.ceil(time / days) * days,
        "status": rng.choice(3, size, p=[0.25, 0.5, 0.25]),
        "group": rng.integers(groups, size=size),
        "site": rng.integers(2, size=size),
        "w": rng.uniform(0.5, 2, size),
        "centre": [f"c{code}" for code in rng.integers(size // 4, size=size)],
        "entry": time * rng.random(size) * (rng.random(size) < 0.3),
    })  # fmt: skip


def start_stop():
    data = example().rename_axis("subject").reset_index().assign(entry=0.0)
    return pd.concat([data.assign(time=data["time"] / 2, status=0), data.assign(entry=data["time"] / 2)])


def transplants():
    return pycifeq.read_data(DATA / "transplants.xlsx")


def pairs():
    data = example()
    return data.assign(relapsed=data["status"] == 1, died=(data["status"] == 2) * 1, survival=data["time"] + 1)


def cohort(size=240, groups=2, days=None):
    """Confounded by age. Follow-up closes at 40, so that no group runs out."""
    data = weighted(size, groups, days)
    rng = np.random.default_rng(6)
    data["age"] = rng.normal(60, 9, size) + 3 * data["group"]
    data["stage"] = rng.choice(["I", "II", "III"], size)
    data["status"] = data["status"].where(data["time"] < 40, 0)
    data["entry"] = data["entry"].where(data["entry"] < 30, 0)
    return data.assign(time=data["time"].clip(upper=40))


def coded():
    data = example()
    return data.assign(CNSR=(data["status"] != 1) * 1, died=data["status"] == 2, switch=data["time"].round() + 0.5)


def incomplete_cohort():
    data = cohort()
    return data.assign(stage=data["stage"].mask(data.index % 7 == 0))


def registry(size=900, groups=2, days=None):
    """Age sets the group, the hazard and the dropout. Follow-up closes at 30."""
    rng = np.random.default_rng(7)
    age = rng.normal(0, 1, size)
    group = np.digitize(0.5 * age + rng.logistic(size=size), [0] if groups == 2 else [-0.7, 0.7])
    event = rng.exponential(25, size) / np.exp(0.5 * age + 0.2 * group)
    dropout = np.minimum(rng.exponential(50, size) / np.exp(0.6 * age), 30)
    time = np.minimum(event, dropout)
    return pd.DataFrame({
        "time": time if days is None else np.ceil(time / days) * days,
        "status": rng.choice([1, 2], size, p=[0.65, 0.35]) * (event <= dropout),
        "group": group,
        "age": 60 + 9 * age,
        "stage": rng.choice(["I", "II", "III"], size),
        "site": rng.choice(["north", "south"], size),
        "nodes": rng.integers(4, size=size),
        "hospital": [f"h{code}" for code in rng.integers(32, size=size)],
        "w": rng.uniform(0.5, 2, size),
        "centre": [f"c{code}" for code in rng.integers(size // 4, size=size)],
    })  # fmt: skip


def incomplete_registry():
    data = registry()
    return data.assign(stage=data["stage"].mask(data.index % 9 == 0))


def trial_with_gaps():
    data = cohort(400)
    rng = np.random.default_rng(3)
    data = data.assign(group=rng.permutation(data["group"]))
    return data.assign(age=data["age"].mask(data.index % 7 == 0), stage=data["stage"].mask(data.index % 11 == 0))


def copies(size=300, groups=2):
    """Three copies after the original, each with ages and sites drawn from those that are known."""
    data = cohort(size, groups)
    lacks = {"age": data.index % 5 == 0, "site": data.index % 13 == 0}
    original = data.assign(**{name: data[name].mask(gaps) for name, gaps in lacks.items()})
    rng = np.random.default_rng(4)
    stack = [original.assign(**{".imp": 0})]
    for number in (1, 2, 3):
        filled = {name: data[name].mask(gaps, rng.choice(data[name][~gaps], size)) for name, gaps in lacks.items()}
        stack.append(data.assign(**filled, **{".imp": number}))
    return pd.concat(stack, ignore_index=True)
