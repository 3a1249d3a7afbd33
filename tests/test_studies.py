import importlib
import math

import numpy as np
import pandas as pd
import pytest

from studies import (
    clusters,
    common,
    imputed_margins,
    proportional_hazards,
    random_designs,
    stopping,
    thin_follow_up,
    weights,
)


@pytest.mark.parametrize("changed", ["pycifeq/kernels/a.py", "studies/b.py"])
def test_a_studys_cache_goes_by_its_code(tmp_path, changed):
    (tmp_path / changed).parent.mkdir(parents=True)
    digests = []
    for text in ("RUNS = 1", "RUNS = 1", "RUNS = 2"):
        (tmp_path / changed).write_text(text)
        digests.append(common.code_digest(tmp_path))
    assert digests[0] == digests[1] != digests[2]
    assert common.WORK.name == common.code_digest()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["band_span", "few_events", "hazard_ratios", "margin", "smooth_level", "smooth_rule"])
def test_a_study_of_the_private_core_still_runs(tmp_path, monkeypatch, name):
    def once(study, design, one_run, runs, seed):
        return pd.DataFrame([one_run(np.random.default_rng(seed))], dtype=float)

    monkeypatch.setattr(common, "each_run", once)
    monkeypatch.setattr(common, "RESULTS", tmp_path)
    importlib.import_module(f"studies.{name}").main()
    stored = pd.read_csv(common.ROOT / "studies" / "results" / f"{name}.csv")
    assert pd.read_csv(tmp_path / f"{name}.csv").columns.tolist() == stored.columns.tolist()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["weights", "adjusting"])
def test_each_weighted_design_still_runs(name):
    designs = importlib.import_module(f"studies.{name}").DESIGNS
    runs = pd.DataFrame([weights.one_run(design, np.random.default_rng(1)) for design in designs])
    assert runs["smooth"].dropna().isin([True, False]).sum() > len(designs) / 2


@pytest.mark.filterwarnings("ignore")
def test_each_design_of_early_stopping_still_runs():
    draws = stopping.nulls().values()
    runs = pd.DataFrame([stopping.one_run(draw, False, np.random.default_rng(1)) for draw in draws])
    assert not runs["refused"].any()
    assert runs["drawn"].between(200, 9999).all()


@pytest.mark.parametrize("feature", proportional_hazards.FEATURES)
def test_each_design_of_proportional_hazards_still_runs(feature):
    pvalues = proportional_hazards.one_run("equal", 2.5, feature, False, np.random.default_rng(1))
    assert all(0 < pvalue < 1 for pvalue in pvalues.values())


@pytest.mark.filterwarnings("ignore")
def test_each_kind_of_thin_design_still_runs():
    runs = pd.DataFrame([thin_follow_up.one_run(kind, np.random.default_rng(2)) for kind in thin_follow_up.KINDS])
    for measure in thin_follow_up.MEASURES:
        rows = pd.DataFrame(thin_follow_up.by_class(runs.astype(float), measure))
        assert rows["intervals"].sum() > len(runs) and (rows["coverage"] >= rows["usual coverage"]).all()


def test_fewer_random_designs_than_a_batch_still_run(tmp_path, monkeypatch):
    def in_turn(study, design, one_run, runs, seed):
        return pd.DataFrame([one_run(np.random.default_rng(run)) for run in range(runs)], dtype=float)

    monkeypatch.setattr(random_designs, "each_run", in_turn)
    monkeypatch.setattr(common, "RESULTS", tmp_path)
    random_designs.main(runs=30)
    table = pd.read_csv(tmp_path / "random_designs.csv")
    assert (table["designs"] + table["refused"]).sum() == 30 * math.comb(len(random_designs.FEATURES), 2)


@pytest.mark.filterwarnings("ignore")
def test_each_design_of_clusters_and_of_imputed_margins_still_runs():
    rng = np.random.default_rng(1)
    verdicts = [clusters.fixed_run(design, rng)["smooth"] for design in clusters.DESIGNS.values()]
    verdicts += [clusters.random_run(*settings, rng)["smooth"] for *settings, _ in clusters.AT_RANDOM.values()]
    assert set(verdicts) == {True, False}
    assert len(imputed_margins.one_run("trial", rng)) == 7
