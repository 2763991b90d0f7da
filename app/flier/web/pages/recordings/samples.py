"""The recordings that ship with FLiER. They are opened as uploads are, with their network."""

from dataclasses import dataclass

from flier.errors import OptionError
from flier.resources import bundled_folder
from flier.web.address import Edit, put
from flier.web.pages.recordings.files import open_files
from flier.wording import listed

_NETWORK = "new_england.m"


@dataclass(frozen=True)
class Sample:
    title: str
    layout: str
    event: str
    channels: str = ""


SAMPLES = {
    "currents": Sample(
        "Three PMUs with currents", "Voltages in kV, and line currents in A", "line:13-14"
    ),
    "wide": Sample("A line trips", "Two columns a bus, in p.u. and degrees", "line:3-18"),
    "connection_tester": Sample(
        "PMU Connection Tester", "Dates, status words, volts", "line:21-22"
    ),
    "jsis": Sample("JSIS export", "Four heading rows, kV, and a dropout", "line:6-11"),
    "historian": Sample(
        "openHistorian", "Tags, matched to buses by a second file", "line:2-3", "historian_channels"
    ),
    "long_semicolon": Sample("Long table", "A row for each time and bus, in radians", "line:16-17"),
    "snapshot": Sample("Snapshot", "One row a bus, before and after", "line:5-6"),
    "quiet": Sample("Nothing happens", "Noise and a drifting angle alone", "none"),
}


def sample_bytes(filename: str) -> bytes:
    return (bundled_folder("cases") / "samples" / filename).read_bytes()


def open_sample(name: str) -> Edit:
    if name not in SAMPLES:
        raise OptionError(f"There is no sample called '{name}'. Try {listed(SAMPLES, 'or')}.")
    sample = SAMPLES[name]
    filenames = [_NETWORK, *(f"{stem}.csv" for stem in (name, sample.channels) if stem)]
    files = [(sample_bytes(filename), filename) for filename in filenames]
    return open_files(files) + put(event=sample.event)
