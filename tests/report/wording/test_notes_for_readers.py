"""A written table's notes, whole: they have its labels and its unit of time, and say which part they are about."""

import numpy as np
import pandas as pd

from pycifeq import summary
from tests.support import trial

NAMED = {"status_labels": {1: "Relapse", 2: "Death"}, "unit": "years", "test": None}


def notes(table, **options):
    lines = table.to_markdown(**options).replace("\\", "").splitlines()
    return [line.removeprefix("Note: ") for line in lines if line.startswith("Note: ")]


def with_a_tiny_group(name="b"):
    return trial(size=20).assign(group=["a"] * 17 + [name] * 3)


def test_a_coded_level_of_a_factor_is_named_by_its_label():
    rng = np.random.default_rng(1)
    stage = np.repeat([1, 2], 400)
    ends = [rng.exponential(np.where(stage == 1, 50, 1)), rng.exponential(1, 800), rng.exponential(4, 800)]
    data = pd.DataFrame({"time": np.min(ends, axis=0), "status": np.argmin(ends, axis=0), "clinstg": stage})
    asked = {"factors": "clinstg", "effects": "subdistribution_hazard_ratio", "times": [1], **NAMED}
    table = summary(data, like="r", **asked)
    theirs, ours = table.effects["estimate"][1], summary(data, **asked).effects["estimate"][1]
    assert (
        f"For Death in the comparison by Stage, the subdistribution hazard ratio of {theirs:.2f} for the group with "
        f"Stage 2 assumes the same censoring in all groups, and would be {ours:.2f} with censoring estimated in each."
    ) in notes(table, labels={"clinstg": "Stage"})


def test_a_time_has_its_unit():
    data = trial(size=200).assign(entry=0.0)
    data.loc[data["group"] == "b", ["entry", "time"]] += 2.123456
    assert notes(summary(data, entry="entry", cause=1, **NAMED)) == [
        "Nobody entered the b group before 2.123 years, so its curve misses a period in which other groups had events."
    ]


def test_blocks_with_the_same_note_share_it():
    sites = [with_a_tiny_group(name).assign(site=site) for site, name in enumerate("bcb")]
    asked = {"effects": "risk_difference", "times": [1], "cause": 1, "trust": "time", **NAMED}
    found = notes(summary(pd.concat(sites), by="site", **asked), labels={"site": "Centre"})
    assert [note.partition(" has fewer")[0] for note in found if "fewer than 5" in note] == [
        "Where Centre is 0 or 2, the b group",
        "Where Centre is 1, the c group",
    ]
    alike = pd.concat([with_a_tiny_group().assign(site=site) for site in ("north", "south")])
    assert notes(summary(alike, by="site", **asked))[0].startswith("At every value of site, the b group has")
    assert notes(summary(alike, subgroups="site", **asked))[0].startswith("In every subgroup, the b group has")
    mixed = pd.concat([with_a_tiny_group().assign(site="north"), trial().assign(site="south")])
    assert notes(summary(mixed, subgroups="site", **asked))[0].startswith("Where site is north, the b group has")


def test_many_notes_of_one_kind_are_cut_short_and_say_where_the_rest_apply():
    sites = [with_a_tiny_group(name).assign(site=site) for site, name in enumerate("bcdefgh")]
    table = summary(pd.concat(sites), by="site", effects="risk_ratio", times=[1], cause=1, **NAMED)
    (note,) = (note for note in notes(table) if "fewer than 5" in note)
    assert note.startswith("Where site is 0, the b group has")
    assert note.endswith("too small. Similar notes apply where site is 1, 2, 3, 4, 5 or 6.")
