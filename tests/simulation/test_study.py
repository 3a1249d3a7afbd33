import asyncio
import json
import shutil
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pycifeq import AnalysisWarning, InputError, compare
from pycifeq.simulation import model_1, model_2, model_3, run_study, study
from pycifeq.simulation.scenario import draw_records
from pycifeq.simulation.trial import TrialSettings, decisions, resample_until_certain
from studies import coverage
from studies.adjusted_power import adjusted_level, matching_null
from tests.support import FIXTURES

# These are the settings of fixtures/study_format_1, which stays as the first release wrote it.
CELLS = [model_1(20, 20, p=0.5, censored_share=0.25), model_2(20, 20), model_3(20, 20, c=0.5, censoring_rates=(1, 0.5))]
STORED = {"tests": ["pearson", "cvm"], "runs": 30, "n_resamples": 99, "workers": 1}


def test_a_run_decides_as_compare_does():
    names = ("pearson", "box", "cvm_limit", "gray")
    outcomes = []
    for seed in range(25):
        rows = draw_records(CELLS[2], np.random.default_rng(seed))
        result = compare(time=rows.time, status=rows.status, group=rows.group, interval=(0, 1.5), tests=names)
        outcomes += decisions(rows, (0, 1.5), TrialSettings(names, "greenwood", "two-sided", 99, 0.2), None)
        assert outcomes[-4:] == [result[name].pvalue <= 0.2 for name in names]
    assert 0.2 < np.mean(outcomes) < 0.8


@pytest.mark.parametrize("as_large", [0, 49, 50, 500])
def test_stopping_early_never_changes_the_decision(as_large):
    replicates = list(np.random.default_rng(1).permutation([2.0] * as_large + [0.0] * (999 - as_large)))

    def draw(_, count):
        return np.array([[replicates.pop() for _ in range(count)]])

    settings = TrialSettings((), "greenwood", "two-sided", 999, 0.05)
    assert resample_until_certain(draw, [1.0], 40, settings, None) == [(1 + as_large) / 1000 <= 0.05]
    assert as_large < 500 or len(replicates) > 700


@pytest.mark.process_pool
def test_results_do_not_depend_on_the_workers_or_the_other_scenarios():
    options = STORED | {"runs": 150, "rng": 1}
    together = run_study(CELLS, **options)
    pd.testing.assert_frame_equal(together, run_study(CELLS, **options | {"workers": 2}))
    assert run_study(CELLS[2], **options)["rejections"].tolist() == together["rejections"].tolist()[-2:]
    rate = together["rejection_rate"][0]
    assert together["mc_error"][0] == approx((rate * (1 - rate) / 150) ** 0.5)


@pytest.mark.process_pool
def test_a_dask_cluster_gives_the_same_result():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = run_study(CELLS, rng=1, scheduler=cluster.scheduler_address, **STORED)
        assert cluster.scheduler.n_tasks > 0
    pd.testing.assert_frame_equal(remote, run_study(CELLS, rng=1, **STORED))


@pytest.mark.parametrize(
    ("workers", "fault", "message"),
    [
        (0, "", "has no workers"),
        (1, "import sys; sys.modules['pycifeq'] = None", "the worker .* has no pycifeq"),
        (1, "import pycifeq; pycifeq.__version__ = '0.0.1'", "the worker .* has pycifeq 0.0.1"),
    ],
)
@pytest.mark.process_pool
def test_an_unfit_cluster_is_refused_before_any_work(monkeypatch, workers, fault, message):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("pycifeq.simulation.study._CONNECT_SECONDS", 10 if workers else 2)
    place = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=workers, **place) as cluster, distributed.Client(cluster) as client:
        client.run(lambda: exec(fault))
        with pytest.raises(InputError, match=message):
            run_study(CELLS, scheduler=cluster.scheduler_address, **STORED)


@pytest.mark.process_pool
def test_a_scheduler_without_pycifeq_is_refused():
    distributed = pytest.importorskip("distributed")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    code = "import sys; sys.modules['pycifeq'] = None; from distributed.cli.dask_scheduler import main; main()"
    flags = ["--host", "127.0.0.1", "--port", str(port), "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    async def study_with_a_worker(address):
        async with distributed.Worker(address, host="127.0.0.1", dashboard_address="127.0.0.1:0", death_timeout=60):
            await asyncio.to_thread(run_study, CELLS, scheduler=address, **STORED)

    with subprocess.Popen([sys.executable, "-c", code, *flags], stderr=subprocess.DEVNULL) as scheduler:
        try:
            with pytest.raises(InputError, match="the scheduler has no pycifeq"):
                asyncio.run(study_with_a_worker(f"tcp://127.0.0.1:{port}"))
        finally:
            scheduler.kill()


@pytest.mark.process_pool
def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("pycifeq.simulation.study._CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler"):
            run_study(CELLS, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}", **STORED)


def test_an_interrupted_study_resumes_to_the_identical_result(tmp_path, monkeypatch):
    count, ran = study._count_rejections, []

    def interrupted_once(scenario, *arguments):
        ran.append(scenario)
        if len(ran) == 3:
            raise KeyboardInterrupt
        return count(scenario, *arguments)

    monkeypatch.setattr(study, "_count_rejections", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        run_study(CELLS, out=tmp_path, **STORED)
    resumed = run_study(CELLS, out=tmp_path, **STORED)
    assert ran == [*CELLS, CELLS[2]]
    pd.testing.assert_frame_equal(resumed, run_study(CELLS, rng=resumed.attrs["seed"], **STORED))


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FIXTURES / "study_format_1", tmp_path / "study")


def test_a_folder_of_format_one_opens_whole(stored, monkeypatch):
    monkeypatch.setattr(study, "_count_rejections", None)
    counts = [n for path in sorted(stored.glob("cell-*")) for n in json.loads(path.read_text())["rejections"].values()]
    assert run_study(CELLS, out=stored, **STORED)["rejections"].tolist() == counts


def test_a_folder_of_format_two_opens_whole_and_resumes_with_the_same_counts(tmp_path):
    folder = shutil.copytree(FIXTURES / "study_format_2", tmp_path / "study")
    counts = [n for path in sorted(folder.glob("cell-*")) for n in json.loads(path.read_text())["rejections"].values()]
    (folder / "cell-0001.json").unlink()
    frame = run_study(CELLS, out=folder, **STORED | {"tests": ["primary", "smooth", "ks"], "alpha": 0.3})
    assert frame["rejections"].tolist() == counts


OLD_PRIMARY = {"runs": 30, "n_resamples": 99, "workers": 1}


@pytest.fixture
def old_primary(tmp_path):
    """Written by 0.1.0 with its default tests."""
    return shutil.copytree(FIXTURES / "study_format_1_primary", tmp_path / "study")


def test_counts_of_the_old_permutation_test_stay_and_are_named(old_primary, monkeypatch):
    monkeypatch.setattr(study, "_count_rejections", None)
    before = {path.name: path.read_text() for path in sorted(old_primary.iterdir())}
    with pytest.warns(AnalysisWarning, match="3 of 3 scenarios.*0.1.0"):
        frame = run_study(CELLS, out=old_primary, **OLD_PRIMARY)
    cells = [json.loads(text) for name, text in before.items() if name.startswith("cell")]
    assert frame["rejections"].tolist() == [n for cell in cells for n in cell["rejections"].values()]
    assert frame["method"].str.startswith("0.1.0").tolist() == (frame["test"] == "primary").tolist()
    assert {path.name: path.read_text() for path in old_primary.iterdir()} == before


def test_resuming_an_old_folder_says_that_it_mixes_methods(old_primary):
    (old_primary / "cell-0001.json").unlink()
    for _ in range(2):
        with pytest.warns(AnalysisWarning, match="2 of 3 scenarios"):
            frame = run_study(CELLS, out=old_primary, **OLD_PRIMARY)
        assert frame.query("test == 'primary'")["method"].str[:5].tolist() == ["0.1.0", "0.2.0", "0.1.0"]
    assert json.loads((old_primary / "study.json").read_text())["format_version"] == 2


def test_a_tests_count_does_not_depend_on_the_shuffles_of_another():
    counts = [
        run_study(CELLS[2], **OLD_PRIMARY, tests=tests, alpha=0.3, rng=1).set_index("test")["rejections"].to_dict()
        for tests in (["primary", "smooth", "ks"], "primary", "smooth", "ks")
    ]
    assert counts[0] == counts[1] | counts[2] | counts[3]


def test_the_smooth_test_is_left_out_or_refused_on_a_late_interval():
    late = replace(CELLS[1], interval=(1, 3))
    assert "smooth" not in set(run_study(late, runs=1, workers=1)["test"])
    with pytest.raises(InputError, match="start of follow-up"):
        run_study(late, tests="smooth")


@pytest.mark.parametrize("change", [{"runs": 31}, {"rng": 8}, {"variance": "lin"}, {"scenarios": CELLS[:2]}])
def test_other_settings_are_refused(stored, change):
    with pytest.raises(InputError, match="other settings"):
        run_study(**{"scenarios": CELLS, "out": stored, **STORED, **change})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("study.json", '{"format_version": 3}', "format version 3"),
        ("study.json", "{", "damaged"),
        ("cell-0001.json", "[]", "Delete it"),
    ],
)
def test_damaged_or_newer_folders_are_refused(stored, name, content, message):
    (stored / name).write_text(content)
    with pytest.raises(InputError, match=message):
        run_study(CELLS, out=stored, **STORED)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="other files"):
        run_study(CELLS, out=tmp_path, **STORED)


def test_gray_is_left_out_or_refused_with_delayed_entry():
    assert "gray" not in set(run_study(CELLS[0], runs=1, workers=1)["test"])
    with pytest.raises(InputError, match="delayed entry"):
        run_study(CELLS[0], tests="gray")


def test_the_primary_test_holds_its_level_where_the_papers_does_not():
    hardest = model_1(20, 20, p=0.75, censored_share=0.5)
    rates = run_study(
        hardest, tests=["primary", "pearson"], variance="lin", runs=1000, n_resamples=199, rng=1, workers=1
    )
    assert rates["rejection_rate"][0] == approx(0.05, abs=0.021)
    assert rates["rejection_rate"][1] > 0.15


def test_the_primary_test_keeps_the_adjusted_pearson_tests_power():
    scenario, common = model_2(100, 100), {"runs": 300, "rng": 1, "workers": 1}
    level = adjusted_level(matching_null(3, scenario), runs=2000)
    primary = run_study(scenario, tests="primary", n_resamples=199, **common)["rejection_rate"][0]
    assert primary == approx(
        run_study(scenario, tests="pearson", variance="lin", alpha=level, **common)["rejection_rate"][0], abs=0.1
    )


def test_bands_and_intervals_cover():
    shares = pd.DataFrame([coverage.one_run(200, True, True, run) for run in range(150)], dtype=float).mean()
    assert shares.min() > 0.88
    assert shares.mean() < 0.985
