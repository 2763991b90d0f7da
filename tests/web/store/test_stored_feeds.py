import pytest

from flier.web.store import NotStoredError, live, load_upload, save_upload
from tests.web.store.racing import race

pytestmark = pytest.mark.usefixtures("store")


def test_a_feed_has_one_reader_until_that_falls_silent(monkeypatch):
    assert sum(race(lambda worker: live.claim_feed("source", f"w{worker}", {}))) == 1
    monkeypatch.setattr(live, "LEASE_S", -1)
    assert live.claim_feed("source", "next", {})
    assert not live.publish_feed("source", "w0", {"from": "w0"})
    assert live.publish_feed("source", "next", {"from": "next"})
    assert live.read_feed("source").state == {"from": "next"}


def test_the_oldest_event_makes_room_with_its_recording(monkeypatch):
    monkeypatch.setattr(live, "KEPT_EVENTS", 2)
    keys = [save_upload(bytes([number]), "event.csv") for number in range(3)]
    for number, key in enumerate(keys):
        live.log_event("source", {"number": number}, key)
    assert live.read_log("source") == [{"number": 2}, {"number": 1}]
    assert load_upload(keys[1])[0] == b"\1"
    with pytest.raises(NotStoredError):
        load_upload(keys[0])
