"""Studies, rounds and marks read as they were written, whatever has changed in the code since."""

import json
from dataclasses import asdict, fields

import pytest

from flier.errors import FileError
from flier.study.records import UNSTATED, Format
from flier.study.scenario import Scenario
from flier.teach.drills.marking import Mark
from flier.teach.drills.rounds import ROUND, Opinion, Puzzle, Round, Suggestion
from flier.web.drills import MARK, rounds_of
from flier.web.pages.studies import first_release, plan, tables
from flier.web.pages.studies.plots import study_plots
from flier.web.pages.studies.record import Finished
from flier.web.pages.studies.work import finished_study
from flier.web.store import create_job, finish_job
from flier.web.store.exercises import find_exercise
from tests.web.released import FOLDER, install_released_database

# Each has the query and result that the first release stored, and what that release showed.
STUDIES = json.loads((FOLDER / "9347194-studies.json").read_text(encoding="utf-8"))
HAND_PICKED = "485df930576291026c13e7fc6f78ac74"


def as_json(value):
    return json.loads(json.dumps(value))


def check_study(study, old):
    assert [part.children for part in tables.study_heading(study)] == old["heading"]
    heading, *rows = tables.accuracy_rows(study.results)
    names = "pmus noise method loss events trials correct best_or_tied top3 right_substation"
    columns = [heading.index(name) for name in [*names.split(), "work_saved"]]
    assert [[row[column] for column in columns] for row in rows] == old["table"]
    assert [event.label for event in study.results.events] == old["labels"]
    assert [[c.pmus, c.noise, c.method, c.loss] for c in study.curves] == old["curves"]
    link = tables.trial_link(study.results, len(study.cells) - 1, -1, 0)
    assert as_json(asdict(Scenario.from_query(link[1:]))).items() >= old["last_trial"].items()
    assert study_plots(study, 0)["scores"]
    assert tables.misses(study, 0)


@pytest.mark.parametrize("old", STUDIES, ids=range(len(STUDIES)))
def test_a_released_study_outlasts_new_defaults_and_a_move(old, tmp_path, monkeypatch):
    monkeypatch.setenv("FLIER_DATA_DIR", str(tmp_path))
    monkeypatch.delenv("DATABASE_URL", raising=False)
    for key, value in {"methods": "dc,exact", "sigma": "0.5", "trials": "7"}.items():
        monkeypatch.setitem(plan.DEFAULTS, key, value)
    key = create_job("where.it.was:run_study", {"query": old["query"]})
    finish_job(key, old["result"])
    check_study(finished_study(key), old)


def test_todays_record_of_a_study_needs_no_network_and_names_every_option(monkeypatch):
    old = STUDIES[0]
    record = as_json(Finished.from_record(old["result"] | {"query": old["query"]}).to_record())
    monkeypatch.delattr(first_release, "network")
    check_study(Finished.from_record(record), old)
    assert all(setup.keys() == asdict(Scenario()).keys() for setup in record["setups"])
    record["events"][0]["label"] = "As it was called then"
    assert Finished.from_record(record).results.events[0].label == "As it was called then"


def test_a_released_round_keeps_the_options_of_its_day(store):
    install_released_database()
    rounds = rounds_of(find_exercise(HAND_PICKED))
    lie = Scenario.from_query(rounds[2].scenario)
    assert (lie.noise, lie.method, lie.keep) == (("badpmu:6:5",), "refined", 3)
    assert set(lie.kinds) == {"line", "radial", "split", "merge", "load", "gen"}
    for round_ in rounds:
        record = as_json(round_.to_json())
        assert record["scenario"].keys() == asdict(Scenario()).keys()
        assert Round.from_json(record) == round_


def test_every_option_says_what_it_was_before_it_existed():
    missing = asdict(Scenario()).keys() - UNSTATED.keys()
    assert not missing, "Add each to UNSTATED in study/records.py, with its old behaviour's value."


def test_stored_classes_do_not_change_without_an_upgrade():
    found = {
        kind.__name__: " ".join(field.name for field in fields(kind))
        for kind in (Round, Puzzle, Opinion, Suggestion, Mark)
    }
    assert found | {"versions": (ROUND.version, MARK.version)} == {
        "versions": (2, 1),
        "Round": "puzzle truth label kind lie scenario area opinion detector_share",
        "Puzzle": "case given pmus kinds sigma drift observed angle_rad magnitude_pu dark",
        "Opinion": "method verdict suspects ranking",
        "Suggestion": "id label probability",
        "Mark": "answer label grade points",
    }, "Append an upgrade to ROUND or MARK that gives old records the new form, then edit this."


def test_upgrades_run_from_the_stored_version_and_a_newer_one_is_refused():
    old = Format("shift", (lambda stored: {"mw": stored["pu"] * 100},))
    new = Format("shift", (*old.upgrades, lambda stored: {"kw": stored["mw"] * 1000}))
    for stored in ({"pu": 2}, old.stamp({"mw": 200}), new.stamp({"kw": 200_000})):
        assert new.read(stored) == {"kw": 200_000}
    with pytest.raises(FileError, match="newer FLiER"):
        old.read(new.stamp({}))
    with pytest.raises(FileError, match="not a round"):
        ROUND.read(old.stamp({}))
