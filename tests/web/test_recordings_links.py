"""Whatever the browser sends the Recordings page, it gets an answer or a way out."""

import pytest

from flier.archive import pack
from flier.errors import FlierError
from flier.web.address import to_query
from flier.web.pages.recordings.files import open_channels, open_files
from flier.web.pages.recordings.review import corrected, table_csv
from flier.web.pages.recordings.samples import SAMPLES, open_sample, sample_bytes
from flier.web.pages.recordings.situation import situation_of
from flier.web.store import close_store
from tests.sensing.recordings.examples import EXPORTS


@pytest.fixture(scope="module", autouse=True)
def own_store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLIER_DATA_DIR", str(tmp_path_factory.mktemp("store")))
        patch.delenv("DATABASE_URL", raising=False)
        close_store()
        yield
        close_store()


def after(*edits):
    return situation_of(to_query(**{key: value for edit in edits for _, key, value in edit}))


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_finds_its_event(name):
    now = after(open_sample(name))
    assert now.diagnosis.rank_of(now.truth) == 1


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("recording", "cases/samples/wide.csv"),
        ("recording", "upload:" + "0" * 32),
        ("channels", "cases/samples/historian_channels.csv"),
        ("case", "cases/samples/new_england.m"),
        ("before", "1"),
        ("after", "nan,inf"),
        ("after", "100,200"),
        ("event", "line:1-99"),
        ("method", "exact"),
        ("without", "99"),
    ],
)
def test_a_bad_link_has_a_way_out(key, value):
    link = (*open_sample("wide"), ("put", key, value))
    stop = after(link).obstacle
    assert stop.message
    assert after(link, stop.edit).obstacle is None


@pytest.mark.parametrize("changes", [[], {"a": 3}, {"a": {"colour": 1}}, {"a": {"bus": "9" * 999}}])
def test_bad_corrections_are_refused(changes):
    with pytest.raises(FlierError):
        corrected({}, changes)


@pytest.mark.parametrize("name", ["currents", "historian"])
def test_a_saved_table_reads_the_same(name):
    link = open_sample(name)
    saved = open_channels(table_csv(after(link).inspection).encode(), "saved.csv")
    assert after(link, saved).readings == after(link).readings


def test_one_drop_takes_comtrade_and_a_network_loose_or_zipped():
    files = [(f"binary.{end}", (EXPORTS / f"binary.{end}").read_bytes()) for end in ("cfg", "dat")]
    files.append(("grid.m", sample_bytes("new_england.m")))
    for dropped in ([(data, name) for name, data in files], [(pack(files), "event.zip")]):
        assert after(open_files(dropped)).diagnosis.rank_of("line:3-18") == 1


def test_corrections_add_to_a_channels_file():
    link = open_sample("historian")
    edit = corrected(after(link).corrections, {"[11] STNA-PM1:V": {"quantity": "ignore"}})
    assert set(after(link).readings.buses) - set(after(link, edit).readings.buses) == {3}
