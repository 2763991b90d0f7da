"""Currents, however they are named, scaled or wired, give their true flows, or a question."""

import math
from functools import cache

import numpy as np
import pytest

import flier
from flier.errors import FileError
from flier.events import parse_event
from flier.grid.powerflow import solve
from flier.grid.terminals import parse_terminal, terminal_currents
from flier.sensing.recordings import match_channels, read_channels, readings_csv
from flier.sensing.recordings.labels import meaning_of
from tests.sensing.recordings.examples import (
    BASE_KV,
    EVENT_S,
    network,
    notes,
    read,
    text_of,
    with_names,
)

PMUS = (4, 16)
TERMINALS = ("4-3", "4-5", "4-14", "16-17", "16-19")
AMPS = 100e3 / (math.sqrt(3) * BASE_KV)
NAMES = {3: "Alder", 4: "Birch", 5: "Cedar", 14: "Damson", 16: "Elm", 17: "Fir", 19: "Gum"}


@cache
def states(grid, event, pmus=PMUS, terminals=TERMINALS):
    """(2, sites): the voltages and then the currents, before and after."""
    ends = [parse_terminal(grid, name) for name in terminals]
    grids = grid, solve(parse_event(grid, event).apply(grid))
    at = [grid.position(bus) for bus in pmus]
    return np.array([np.r_[g.buses.voltage[at], terminal_currents(g)[ends]] for g in grids])


def frames_of(state, hertz=0.3, noise=1e-5, seconds=12):
    times = np.arange(5 * seconds) / 5
    frames = state[(times >= EVENT_S).astype(int)]
    draws = np.random.default_rng(2).normal(0, noise, (*frames.shape, 2)) @ [1, 1j]
    return times, frames * (1 + draws) * np.exp(2j * np.pi * hertz * times + 1j)[:, None]


def rows_of(times, frames, names=("im_{}-{}", "ia_{}-{}"), pmus=PMUS, terminals=TERMINALS):
    head = ["time", *(f"{part}_{bus}" for bus in pmus for part in ("vm", "va"))]
    head += [name.format(*terminal.split("-")) for terminal in terminals for name in names]
    polar = np.stack([abs(frames), np.angle(frames, deg=True)], axis=2).reshape(len(times), -1)
    return [head, *([time, *row] for time, row in zip(times, polar.round(7), strict=True))]


def usual(factors=1, **options):
    times, frames = frames_of(states(network(), "line:4-14"))
    frames[:, len(PMUS) :] *= factors
    return rows_of(times, frames, **options)


def assert_true_flows(recording, terminals=TERMINALS):
    readings, state = recording.readings(), states(network(), "line:4-14")
    assert (readings.model, sorted(readings.terminals)) == ("field", sorted(terminals))
    moments = (readings.before, readings.currents_before), (readings.after, readings.currents_after)
    for (voltages, currents), true in zip(moments, state, strict=True):
        for name in terminals:
            bus = int(name.split("-")[0])
            power = true[PMUS.index(bus)] * true[len(PMUS) + TERMINALS.index(name)].conj()
            assert voltages[bus] * currents[name].conjugate() == pytest.approx(power, abs=2e-4)


@pytest.mark.parametrize(
    "names",
    [
        ("im_{}-{}", "ia_{}-{}"),
        ("IM_{}_{}", "IA_{}_{}"),
        ("I{}-{} mag", "I{}-{} ang"),
        ("Imag_{}-{}", "Iang_{}-{}"),
        ("|I {}-{}|", "∠I {}-{}"),
        ("Bus {} to Bus {} Current Magnitude", "Bus {} to Bus {} Current Angle"),
        ("Line {}-{} Magnitude", "Line {}-{} Angle"),
        ("BUS{}:I1_TO_{}.MAG", "BUS{}:I1_TO_{}.ANG"),
        ("BUS{}-BUS{}.IPM", "BUS{}-BUS{}.IPA"),
        ("Bus {0} line {1}-{0} ckt 1 I mag", "Bus {0} line {1}-{0} ckt 1 I ang"),
        ("Strom {}->{} Betrag", "Strom {}->{} Winkel"),
    ],
)
def test_headings(names):
    recording = read(usual(names=names))
    assert_true_flows(recording)
    assert recording.event_s == EVENT_S
    assert len(recording.notes) == 2


def by_name():
    rows = usual()
    pairs = [[NAMES[int(bus)] for bus in name.split("-")] for name in TERMINALS]
    rows[0][5:] = [f"{a}:{b} I {part}" for a, b in pairs for part in ("mag", "ang")]
    return rows


def test_stations_name_a_terminal():
    assert_true_flows(read(by_name(), grid=with_names(NAMES)))
    assert_true_flows(read(by_name(), {name: bus for bus, name in NAMES.items()}))


def test_a_channels_file_names_a_terminal():
    rows = usual()
    rows[0][5:] = [f"Bay {k} {part}" for k in range(5) for part in ("mag", "ang")]
    lines = [f"Bay {k},{name.replace('-', ',')}:01" for k, name in enumerate(TERMINALS)]
    channels = read_channels("\n".join(["channel,bus,to_bus", *lines]).encode(), "c.csv")
    assert_true_flows(read(rows, channels))


def test_real_and_imaginary_parts():
    rows, (_, frames) = (
        usual(names=("I_{}-{} re", "I_{}-{} im")),
        frames_of(states(network(), "line:4-14")),
    )
    for row, frame in zip(rows[1:], frames, strict=True):
        row[5:] = frame[2:].view(float)
    assert_true_flows(read(rows))


def long_rows():
    for row in usual()[1:]:
        for k, site in enumerate((*PMUS, *TERMINALS)):
            bus, _, to_bus = str(site).partition("-")
            yield row[0], bus, to_bus, row[1 + 2 * k], row[2 + 2 * k]


def test_long_layouts():
    assert_true_flows(read([["time", "bus", "to_bus", "magnitude", "angle"], *long_rows()]))
    tags = [["time", "tag", "value"]]
    for time, bus, to_bus, size, angle in long_rows():
        tag = f"BUS{bus}-BUS{to_bus}.I" if to_bus else f"BUS{bus}.V"
        tags += [[time, f"{tag}PM", size], [time, f"{tag}PA", angle]]
    assert_true_flows(read(tags))


def test_a_row_for_each_terminal_repeats_the_voltage():
    voltages = {(time, bus): rest for time, bus, to_bus, *rest in long_rows() if not to_bus}
    rows = [[t, f"{b}-{to}", *voltages[t, b], *rest] for t, b, to, *rest in long_rows() if to]
    assert_true_flows(read([["time", "terminal", "vm", "va", "im", "ia"], *rows]))


@pytest.mark.parametrize(("unit", "factor"), [("A", AMPS), ("kA", AMPS / 1e3)])
def test_units_are_told_from_the_flows(unit, factor):
    recording = read(usual(factor))
    assert_true_flows(recording)
    assert f"5 currents, in {unit} and degrees" in notes(recording)


@pytest.mark.parametrize(
    ("factors", "names", "note"),
    [
        ([1, -1, 1, 1, 1], "im_{}-{}", "reversed sign, corrected: 4-5."),
        (-1, "im_{}-{}", "reversed sign, corrected: 4-3, 4-5, 4-14, 16-17 and 16-19."),
        ([1, 1, 1, AMPS, 1], "im_{}-{}", "read in A, unlike the others: 16-17."),
        (AMPS, "im_{}-{} [kA]", "given as kA, but read in A"),
    ],
)
def test_a_wrong_sign_or_unit_is_corrected_with_a_note(factors, names, note):
    recording = read(usual(factors, names=(names, "ia_{}-{}")))
    assert_true_flows(recording)
    assert note in notes(recording)


def test_a_current_that_fits_in_no_way_is_asked_about_and_the_answer_obeyed():
    rows = usual([1, 2.5, 1, 1, 1])
    with pytest.raises(FileError, match=r"'im_4-5'.*flow at 4-5"):
        read(rows)
    recording = read(rows, {"im_4-5": {"unit": "pu", "sign": 1}})
    assert "far from the network's: 4-5" in notes(recording)


def test_a_terminal_that_the_network_lacks_is_named():
    rows = usual()
    rows[0][5:7] = "im_4-6", "ia_4-6"
    with pytest.raises(FileError, match="no terminal 4-6"):
        read(rows)


def test_two_circuits_must_be_told_apart():
    grid = flier.load("ieee57")

    def recording(*terminals):
        frames = frames_of(states(grid, "line:4-5", (4, 13), terminals))
        return read(rows_of(*frames, pmus=(4, 13), terminals=terminals), grid=grid)

    with pytest.raises(FileError, match=r"Terminal 4-18 could be any of 2 circuits"):
        recording("4-18", "4-5")
    assert recording("4-18", "4-18:2").terminals == ("4-18", "4-18:2")
    assert recording("4-18:1", "4-5").terminals == ("4-18", "4-5")


def test_a_channel_that_drops_out_is_left_out_with_a_note():
    rows = usual()
    for row in rows[15:]:
        row[7:9] = "", ""
    for row in rows[5:8]:
        row[5:7] = 0, 0
    recording = read(rows)
    assert recording.event_s == EVENT_S
    assert "before or after: terminal 4-5" in notes(recording)
    assert "Passing readings of zero: 3 left out, at terminal 4-3" in notes(recording)
    assert_true_flows(recording, [name for name in TERMINALS if name != "4-5"])


@pytest.mark.parametrize(
    ("lost", "cell", "note", "is_kept"),
    [
        (slice(1, None), 0, "no current at first", False),
        (slice(1, 30), "", "no current at first", False),
        (slice(1, 9), 0, "Passing readings of zero: 8", True),
        (slice(14, None), 0, "no other current at the bus bears out: 47", False),
    ],
)
def test_a_dead_channel_is_no_open_line(lost, cell, note, is_kept):
    rows = usual()
    for row in rows[lost]:
        row[7:9] = cell, cell
    recording = read(rows)
    assert note in notes(recording)
    assert_true_flows(recording, [name for name in TERMINALS if is_kept or name != "4-5"])


def test_flagged_frames_do_not_sway_the_units_or_signs():
    rows = [[*row, 192] for row in usual()]
    rows[0][-1] = "Bus 4 quality"
    for row in rows[1:13]:
        row[1], row[8], row[-1] = 0.5, row[8] + 180, 24
    recording = read(rows)
    assert "reversed" not in notes(recording)
    assert_true_flows(recording)


def test_a_line_number_is_no_far_bus():
    rows = usual()
    rows[0][7:9] = "Bus 4 Line 3 Current Magnitude", "Bus 4 Line 3 Current Angle"
    assert "a current with no terminal" in notes(read(rows))


def test_one_pmu_with_currents_is_enough():
    rows = [row[:3] + row[5:11] for row in usual()]
    assert_true_flows(read(rows), TERMINALS[:3])
    for row in rows[1:]:
        row[2::2] = np.radians(row[2::2])
    assert_true_flows(read(rows), TERMINALS[:3])


def test_flows_time_an_event_that_the_voltages_hide():
    times, frames = frames_of(states(network(), "line:26-28"), noise=3e-4)
    frames[:, :2] = frames_of(states(network(), "none"), noise=3e-4)[1][:, :2]
    frames[times >= EVENT_S, 5] *= 1.02
    assert read([row[:5] for row in rows_of(times, frames)]).event_s is None
    assert read(rows_of(times, frames)).event_s == EVENT_S


def test_sigma_is_the_sensors_noise_and_wander_is_drift():
    times, frames = frames_of(states(network(), "none"), noise=1e-3, seconds=60)
    calm = read(rows_of(times, frames)).readings()
    assert calm.sigma == pytest.approx(1e-3 * math.sqrt(2 * 1.5 / 100), rel=0.15)
    frames[:, 0] *= np.exp(1j * np.random.default_rng(0).normal(0, 5e-4, len(times)).cumsum())
    wandering = read([row[:5] for row in rows_of(times, frames)]).readings()
    assert wandering.sigma < 1.3 * calm.sigma
    assert wandering.drift > 5 * calm.drift


def test_sigma_allows_for_noise_that_a_filter_has_smoothed():
    times = np.arange(1800) / 60
    draws = np.random.default_rng(0).normal(0, 1e-3, (600, 7, 2)) @ [1, 1j]
    frames = states(network(), "none")[0] * (1 + np.repeat(draws, 3, axis=0))
    sigma = read(rows_of(times, frames)).readings().sigma
    assert sigma == pytest.approx(1e-3 * math.sqrt(2 * 1.5 / 200), rel=0.2)


def test_the_papers_model_takes_voltages_alone():
    readings = read(usual()).readings(model="paper")
    assert (readings.model, readings.terminals, readings.drift) == ("paper", [], 0)


def test_saved_readings_keep_their_currents_and_model():
    sent = read(usual()).readings()
    back = read(readings_csv(sent, network())).readings()
    assert (back.model, back.sigma, back.drift) == ("field", sent.sigma, sent.drift)
    assert back.currents_before == pytest.approx(sent.currents_before)
    assert back.currents_after == pytest.approx(sent.currents_after)


def test_readings_saved_before_there_were_two_models_are_the_papers():
    head = (
        "bus,vm_before_pu,va_before_deg,vm_after_pu,va_after_deg,sigma,model_error,drift,reference"
    )
    rows = [[head], ["3,1.03,-9,1.02,-8,,0.15,0.0,slack"], ["4,1.05,-9,1.04,-7,,0.15,0.0,slack"]]
    assert read(text_of(rows)).readings().model == "paper"


def test_channels_are_matched_without_a_file():
    head, *rows = usual(AMPS * np.array([1, -1, 1, 1, 1]))
    values = np.array(rows)[:, 1:]
    found = match_channels(head[1:], values[:1], network())
    assert (found.buses, found.terminals, found.questions) == (PMUS, TERMINALS, ())
    true = frames_of(states(network(), "line:4-14"))[1]
    np.testing.assert_allclose(np.hstack(found.phasors(values)), true, atol=1e-5)


@pytest.mark.parametrize("bus", [1, 2, 3, 7])
def test_a_bus_that_its_terminal_repeats_is_no_sequence(bus):
    meaning = meaning_of(f"BUS {bus} I {bus}-9 magnitude")
    assert (meaning.bus, meaning.to_bus, meaning.phase) == (bus, 9, "")
