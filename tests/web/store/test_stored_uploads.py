import random

import pytest

from flier.errors import LimitError, OptionError
from flier.web.store import NotStoredError, close_store, load_upload, save_upload
from tests.web.store.racing import race

pytestmark = pytest.mark.usefixtures("store")


def test_a_file_comes_back_unchanged_after_a_restart():
    data = bytes(range(256)) * 50
    key = save_upload(data, "réseau'; --.m")
    close_store()
    assert key.isalnum()
    assert load_upload(key) == (data, "réseau'; --.m")


def test_the_key_follows_content_and_name():
    assert len(set(race(lambda _: save_upload(b"a", "x.m")))) == 1
    assert len({save_upload(b"a", "x.m"), save_upload(b"b", "x.m"), save_upload(b"a", "y.m")}) == 3


def test_names_lose_their_folders_and_keep_their_suffix():
    for given, kept in [
        ("C:\\grids\\a.m", "a.m"),
        ("../../a\0\ud800.m", "a?.m"),
        ("x" * 500 + ".raw", "x" * 196 + ".raw"),
        ("", "upload"),
    ]:
        assert load_upload(save_upload(b"", given)) == (b"", kept)


def test_unknown_keys_are_refused():
    for key in ["0" * 32, "", "\0", None, ["a"]]:
        with pytest.raises(NotStoredError, match="Upload it again"):
            load_upload(key)


def test_a_large_file_is_refused(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_UPLOAD_MB", "0.001")
    save_upload(bytes(1000), "fits.m")
    with pytest.raises(LimitError, match=r"big\.m is 0\.002 MB.*up to 0\.001 MB"):
        save_upload(bytes(2000), "big.m")


def test_the_total_holds_under_a_race_and_loses_nothing(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_STORED_MB", "0.35")
    files = [random.Random(seed).randbytes(100_000) for seed in range(8)]
    outcomes = race(lambda number: save_upload(files[number], "a.m"))
    kept = {key: data for key, data in zip(outcomes, files, strict=True) if isinstance(key, str)}
    assert len(kept) == 3
    assert sum("no room" in str(outcome) for outcome in outcomes) == 5
    for key, data in kept.items():
        assert load_upload(key)[0] == data
        assert save_upload(data, "a.m") == key


def test_a_mistyped_limit_is_named(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_UPLOAD_MB", "lots")
    with pytest.raises(OptionError, match="FLIER_MAX_UPLOAD_MB"):
        save_upload(b"", "a.m")
