"""A refusal has a price. R's data sets, coded as their help pages say and with all their other columns, get a table."""

import pytest

import pycifeq
from tests.support import advised, refusal, run_advice

# The time, the status, the group, and any other options. Those with `adjust` are tried without it too.
CODED = {
    "survival::aml": ("time", "status", "x", {}),
    "survival::bladder": ("stop", "event", "rx", {"by": "enum"}),
    "survival::capacitor": ("time", "status", "temperature", {"strata": "voltage"}),
    "survival::colon": ("time", "status", "rx", {"by": "etype", "adjust": ["age", "sex", "nodes", "extent"]}),
    "survival::diabetic": ("time", "status", "trt", {"cluster": "id", "adjust": ["age", "risk"]}),
    "survival::flchain": ("futime", "death", "sex", {"unit": "days"}),
    "survival::gbsg": ("rfstime", "status", "hormon", {"adjust": ["age", "meno", "size", "grade", "nodes", "pgr"]}),
    "survival::genfan": ("hours", "status", None, {"unit": "hours"}),
    "survival::heart": ("stop", "event", "surgery", {"entry": "start", "id": "id"}),
    "survival::ifluid": ("time", None, "voltage", {"censored": None}),
    "survival::imotor": ("time", "status", "temp", {}),
    "survival::jasa": ("fu.date", "fustat", "surgery", {"origin": "accept.dt"}),
    "survival::kidney": ("time", "status", "sex", {"cluster": "id"}),
    "survival::lung": ("time", "status", "sex", {"censored": 1, "adjust": ["age", "ph.ecog", "ph.karno"]}),
    "survival::mgus": ("futime", "death", "sex", {"adjust": ["age", "hgb", "mspike"]}),
    "survival::mgus2": ("futime", "death", "sex", {"unit": "months", "adjust": ["age", "hgb", "creat", "mspike"]}),
    "survival::myeloid": ("futime", "death", "trt", {"strata": "sex"}),
    "survival::myeloma": ("futime", "death", None, {"entry": "entry"}),
    "survival::nafld1": ("futime", "status", "male", {"unit": "days"}),
    "survival::nwtco": ("edrel", "rel", "histol", {"adjust": ["age", "factor(stage)"]}),
    "survival::ovarian": ("futime", "fustat", "rx", {"adjust": "age"}),
    "survival::pbc": ("time", "status", "trt", {"adjust": ["age", "sex", "bili", "chol", "copper"]}),
    "survival::rats": ("time", "status", "rx", {"cluster": "litter"}),
    "survival::retinopathy": ("futime", "status", "trt", {"cluster": "id"}),
    "survival::rotterdam": ("dtime", "death", "hormon", {"unit": "days"}),
    "survival::stanford2": ("time", "status", None, {}),
    "survival::transplant": ("futime", "event", "abo", {"adjust": ["age", "sex"]}),
    "survival::udca1": ("futime", "status", "trt", {"adjust": ["stage", "bili"]}),
    "survival::udca2": ("futime", "status", "trt", {"by": "endpoint"}),
    "survival::veteran": ("time", "status", "trt", {"adjust": ["karno", "age", "diagtime", "celltype"]}),
    "KMsurv::alloauto": ("time", "delta", "type", {"unit": "months"}),
    "KMsurv::allograft": ("time", "rejection", "match", {"cluster": "patient"}),
    "KMsurv::azt": ("age", "death", None, {"entry": "ageentry"}),
    "KMsurv::bfeed": ("duration", "delta", "smoke", {"adjust": ["factor(race)", "poverty", "agemth", "yschool"]}),
    "KMsurv::bmt": ("t2", "d3", "group", {"adjust": ["z1", "z3"]}),
    "KMsurv::bnct": ("time", "death", "trt", {}),
    "KMsurv::btrial": ("time", "death", "im", {}),
    "KMsurv::burn": ("T3", "D3", "Z1", {"adjust": ["Z2", "Z4"]}),
    "KMsurv::channing": ("age", "death", "gender", {"entry": "ageentry", "unit": "months"}),
    "KMsurv::drughiv": ("time", "delta", "drug", {}),
    "KMsurv::hodg": ("time", "delta", "gtype", {"strata": "dtype"}),
    "KMsurv::kidney": ("time", "delta", "type", {}),
    "KMsurv::kidrecurr": ("time1", "infect1", "gender", {}),
    "KMsurv::kidtran": ("time", "delta", "gender", {"adjust": ["age", "race"]}),
    "KMsurv::larynx": ("time", "delta", "stage", {"unit": "years", "adjust": "age"}),
    "KMsurv::pneumon": ("chldage", "hospital", "urban", {"adjust": ["mthage", "poverty", "nsibs"]}),
    "KMsurv::psych": ("time", "death", "sex", {}),
    "KMsurv::rats": ("time", "tumor", "trt", {"cluster": "litter"}),
    "KMsurv::std": ("time", "rinfct", "race", {"adjust": ["age", "yschool", "marital"]}),
    "KMsurv::tongue": ("time", "delta", "type", {"unit": "weeks"}),
    "KMsurv::twins": ("age", "death", "gender", {"cluster": "id"}),
    "etm::abortion": ("exit", "cause", "group", {"entry": "entry", "censored": None}),
    "etm::fourD": ("time", "status", "sex", {"adjust": "age"}),
    "MASS::Aids2": ("death", "status", "sex", {"origin": "diag", "censored": "A"}),
    "MASS::gehan": ("time", "cens", "treat", {"strata": "pair"}),
    "MASS::leuk": ("time", None, "ag", {"censored": None, "adjust": "wbc"}),
    "MASS::Melanoma": ("time", "status", "ulcer", {"censored": 2, "adjust": ["age", "sex"]}),
    "MASS::motors": ("time", "cens", "temp", {}),
    "MASS::VA": ("stime", "status", "treat", {"adjust": ["Karn", "cell"]}),
}


def load(source):
    package, name = source.split("::")
    return pycifeq.r.load_dataset(name, package=package)


@pytest.mark.parametrize("source", CODED)
def test_data_that_are_rightly_coded_are_not_refused(source, live_r):
    data = load(source)
    time, status, group, options = CODED[source]
    columns = {"time": time, "status": status or [1] * len(data)}
    crude = {name: value for name, value in options.items() if name != "adjust"}
    effects = ["risk_difference"] if group else []
    for own in [crude, options] if "adjust" in options else [crude]:
        table = pycifeq.summary(data, **columns, group=group, effects=effects, n_resamples=19, rng=1, **own)
        assert "may be wrong" not in table.to_markdown()
    assert len(pycifeq.cumulative_incidence(data, **columns, **{"group": None} | without_strata(crude)).groups) == 1


def without_strata(options):
    """With no groups, the subjects are looked for in other ways. Blocks become the groups."""
    if "by" in options:
        return {"cluster": "id"}
    return {name: value for name, value in options.items() if name != "strata"}


@pytest.mark.parametrize(
    ("source", "events", "options"),
    [
        ("survival::mgus2", {"progression": ("ptime", "pstat"), "death": ("futime", "death")}, {}),
        ("survival::rotterdam", {"relapse": ("rtime", "recur"), "death": ("dtime", "death")}, {}),
        ("survival::myeloid", {"response": "crtime", "transplant": "txtime", "death": ("futime", "death")}, {}),
        ("survival::cgd0", {"infection": "etime1"}, {"last_seen": "futime"}),
        ("survival::udca", {"death": "death.dt", "graft": "tx.dt"}, {"last_seen": "last.dt", "origin": "entry.dt"}),
        ("KMsurv::bmt", {"relapse": ("t2", "d2"), "death": ("t1", "d1")}, {}),
    ],
)
def test_first_events_that_are_rightly_coded_are_not_refused(source, events, options, live_r):
    rows = pycifeq.first_event(load(source), events=events, **options)
    assert pycifeq.summary(rows, group=None).causes == tuple(events)


@pytest.mark.parametrize(
    ("source", "time", "status", "group", "entry"),
    [
        ("survival::colon", "time", "status", "rx", None),
        ("survival::bladder", "stop", "event", "rx", None),
        ("survival::pbcseq", "futime", "status", "trt", None),
        ("survival::udca2", "futime", "status", "trt", None),
        ("survival::kidney", "time", "status", "sex", None),
        ("survival::cgd", "tstop", "status", "treat", None),
        ("survival::heart", "stop", "event", "transplant", "start"),
    ],
)
def test_subjects_with_several_rows_are_found_under_any_name(source, time, status, group, entry, live_r):
    data = load(source).rename(columns={"id": "nr"})
    assert "Column 'nr' seems to name" in refusal(
        pycifeq.summary, data, time=time, status=status, group=group, entry=entry
    )


def test_lungs_codes_are_refused_until_censoring_is_named(live_r):
    lung = load("survival::lung")
    table = pycifeq.summary(lung, group="sex", **advised(refusal(pycifeq.summary, lung, group="sex"), "cause"))
    assert [(group.events, group.censored) for group in table.data.groups] == [(112, 26), (53, 37)]


@pytest.fixture
def ventilation(live_r):
    """A row for each period with or without ventilation, until the patient leaves intensive care."""
    data = load("etm::sir.cont")
    data["entry"] = data.groupby("id")["time"].shift(fill_value=0)
    return data.assign(status=(data["to"] == "2").astype(int))


@pytest.mark.parametrize("subject", [{"cluster": "id"}, {"id": "id"}])
def test_a_subject_who_changes_group_is_refused(ventilation, subject):
    options = {"group": "from", "entry": "entry", "times": [28]}
    message = refusal(pycifeq.summary, ventilation, **options, **subject)
    assert "landmark" in message
    table = pycifeq.summary(run_advice(message, ventilation), **options, id="id")
    assert round(100 * table.to_frame()["estimate"][1]) == 78
    assert sum(table.to_frame()["n"]) == ventilation["id"].nunique()
    for function in (pycifeq.cumulative_incidence, pycifeq.compare, pycifeq.smooth_test):
        assert "landmark" in refusal(function, ventilation, group="from", entry="entry", **subject)
    assert "landmark" in refusal(pycifeq.summary, ventilation, **options, **subject, groups=[1])


def test_subjects_who_change_group_get_coxs_ratio_and_no_risks(ventilation, in_mice, tmp_path):
    options = {"group": "from", "entry": "entry", "cluster": "id"}
    table = pycifeq.summary(
        ventilation, **options, **advised(refusal(pycifeq.summary, ventilation, **options), "effects")
    )
    ventilation.to_csv(tmp_path / "rows.csv")
    printed = in_mice("""
        library(survival)
        fit <- coxph(Surv(entry, time, status) ~ from, read.csv("rows.csv"), cluster = id)
        cat(format(c(exp(coef(fit)), sqrt(vcov(fit))), digits = 12))
    """)
    assert table.effects.loc[0, ["estimate", "std_error"]].tolist() == pytest.approx(list(map(float, printed.split())))
    assert table.to_frame().empty and table.times == ()
    written = table.to_markdown()
    assert "| Periods |" in written and "ncidence" not in written and "Median follow-up" not in written
    assert "Aalen" not in table.to_html()
    assert "no cumulative incidence" in refusal(table.plot, kind="curves")
    assert pycifeq.r.validate(table).passed


def test_recurrent_events_get_coxs_ratio_and_no_risks(live_r):
    options = {"time": "tstop", "entry": "tstart", "group": "treat", "cluster": "id"}
    message = refusal(pycifeq.summary, load("survival::cgd"), **options)
    assert "after the subject's event" in message
    table = pycifeq.summary(load("survival::cgd"), **options, **advised(message, "effects"))
    assert round(table.effects["estimate"][0], 3) == 0.334
