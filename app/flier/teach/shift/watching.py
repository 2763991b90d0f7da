"""FLiER in the control room: PMU frames go through the causal trigger, and then to the detector.

Each step is a block of frames. Its first half is the grid drifting, and its second half the grid
after whatever happened in that step.
"""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from flier.arrays import Floats, Phasors
from flier.detect.detector import Detector
from flier.detect.diagnosis import Diagnosis
from flier.errors import FlierError
from flier.grid.network import Grid
from flier.grid.terminals import terminal_name
from flier.sensing.quantities import CURRENT_FLOOR_PU
from flier.sensing.readings import Readings
from flier.sensing.sensors import observe
from flier.sensing.trigger import Trigger
from flier.teach.shift.belief import believed
from flier.teach.shift.condition import changes_of, id_on_file
from flier.teach.shift.findings import with_findings
from flier.teach.shift.scada import frequency_hz
from flier.teach.shift.state import Advice, State, Suspect, condition_from, packed, unpacked
from flier.teach.shift.system import System

TREND_STEPS = 48
_HALF = 7  # frames
_NOISE = 3e-4  # in one frame: rad and p.u., or a share of a current
_DRIFT = 0.001  # of each load, between two windows
_CONTROLS = ("schedule_pu", "target_pu", "raised_pu")
_SUDDEN = 3.0
_SUSPECTS, _WORTH_NAMING = 3, 0.02


def phasors_shown(system: System, state: State) -> Phasors:
    """The PMUs' voltages and then their currents, without noise, but by their own clocks."""
    sensors = system.sensors
    error = np.radians([state.faults.get(f"clock:{at}", 0) for at in sensors.bus.tolist()])
    turn = np.exp(1j * np.append(error, error[sensors.terminal_reading]))
    return np.asarray((state.readings[0] + 1j * state.readings[1]) * turn)


def add_to_trend(system: System, state: State) -> None:
    """Angles are from the first PMU's."""
    voltages = phasors_shown(system, state)[: len(system.sensors)]
    live = np.abs(voltages) > 0
    angles = np.degrees(np.angle(voltages * voltages[live.argmax()].conj())).round(2).tolist()
    row: list[float | None] = [state.time_s, round(frequency_hz(system, state), 3)]
    row += [angle if lit else None for angle, lit in zip(angles, live, strict=True)]
    state.trend = [*state.trend[-TREND_STEPS:], row]


def expect_a_change(state: State) -> None:
    """The trainee's own action is no news."""
    state.watch = state.watch | {"expected": True} if state.watch else {}


def watch(system: System, before: State, drifted: Phasors, state: State, seed: int) -> None:
    """One step's frames: from `before` to the phasors `drifted`, and then at `state`."""
    sensors, count = system.sensors, len(system.sensors)
    trigger = Trigger(sensors.numbers, sensors.terminal_names)
    if state.watch:
        trigger.restore(state.watch["trigger"])
        if state.watch["expected"]:
            trigger.expect()
    frames = _frames(phasors_shown(system, before), drifted, phasors_shown(system, state))
    noise = np.random.default_rng([seed, 2, state.time_s]).standard_normal((2, *frames.shape))
    floor = np.where(np.arange(frames.shape[1]) < count, 0, CURRENT_FLOOR_PU)
    scale = np.abs(frames) + floor
    frames += _NOISE * scale * (noise[0] + 1j * noise[1])
    times_s = np.linspace(before.time_s, state.time_s, 2 * _HALF + 1)[1:]
    changes = trigger.feed(times_s, frames[:, :count], frames[:, count:])
    # A trigger that has just fired, or been told of an action, is still settling.
    roused = bool(changes or state.watch.get("fired") or state.watch.get("expected"))
    state.watch = {"trigger": trigger.state(), "expected": False, "fired": bool(changes)}
    halves = frames.reshape(2, _HALF, -1)
    if roused and _is_sudden(halves / scale.mean(axis=0).clip(CURRENT_FLOOR_PU)):
        controls = {name: packed(getattr(state, name)) for name in _CONTROLS}
        means = packed(halves.mean(axis=1).view(float))
        seen = {"time_s": state.time_s, "model": asdict(before.belief), "phasors": means}
        state.undiagnosed = [*state.undiagnosed, seen | controls]


def _is_sudden(halves: Phasors) -> bool:
    """Ramping units move the PMUs too, but as much within each half as between the two."""
    between = np.diff(halves.mean(axis=1), axis=0)
    within = (halves[:, -3:] - halves[:, :3]).mean(axis=(0, 1)) * _HALF / (_HALF - 3)
    return bool(np.linalg.norm(between) > _SUDDEN * np.linalg.norm(within))


def _frames(start: Phasors, drifted: Phasors, end: Phasors) -> Phasors:
    along: Floats = np.arange(1, 2 * _HALF + 1)[:, None] / (2 * _HALF)
    return np.asarray(start + along * (drifted - start) + (along > 0.5) * (end - drifted))


def next_advice(system: System, now: State) -> list[Advice]:
    """What the oldest undiagnosed disturbance was; [] if it was nothing.

    It rests only on what was known then, so it is the same however late it is asked for.
    """
    seen = now.undiagnosed[0]
    controls: dict[str, Any] = {name: unpacked(seen[name]) for name in _CONTROLS}
    state = replace(now, time_s=seen["time_s"], **controls)
    condition = with_findings(system, state, condition_from(seen["model"]))
    before, after = unpacked(seen["phasors"]).view(complex)
    advice = Advice(
        time_s=state.time_s,
        verdict="unexplained",
        summary="The PMUs moved, but the model is too far from the grid to say why.",
        suspects=[],
        clocks=[],
    )
    with suppress(FlierError):
        grid = believed(system, state, condition).grid
        diagnosis = _diagnosis(system, grid, before, after)
        if diagnosis.verdict == "no-change" and not diagnosis.flaws.sentences:
            return []
        advice = Advice(
            time_s=state.time_s,
            verdict=diagnosis.verdict,
            summary=diagnosis.summary,
            suspects=_suspects(system, grid, diagnosis),
            clocks=list(diagnosis.flaws.clocks),
        )
    return [advice]


def with_advice(state: State, advice: list[Advice]) -> State:
    return replace(state, undiagnosed=state.undiagnosed[1:], advice=[*state.advice, *advice])


def _diagnosis(system: System, grid: Grid, before: Phasors, after: Phasors) -> Diagnosis:
    placed, read = system.sensors, observe(grid, system.sensors.pmus)
    voltages = {bus: i for i, bus in enumerate(placed.numbers) if bus in read.numbers}
    currents = {
        terminal_name(grid, end): len(placed) + i
        for i, end in enumerate(placed.terminal.tolist())
        if end in read.terminal
    }
    readings = Readings(
        {bus: before[i] for bus, i in voltages.items()},
        {bus: after[i] for bus, i in voltages.items()},
        currents_before={name: before[i] for name, i in currents.items()},
        currents_after={name: after[i] for name, i in currents.items()},
        sigma=_NOISE * (2 / _HALF) ** 0.5,
        drift=_DRIFT,
        reference="free",
        model="field",
    )
    return Detector.for_readings(grid, readings).diagnose(readings)


def _suspects(system: System, grid: Grid, diagnosis: Diagnosis) -> list[Suspect]:
    found = []
    for each in diagnosis.ranking[:_SUSPECTS] if diagnosis.verdict != "unexplained" else ():
        if each.rank == 1 or each.probability >= _WORTH_NAMING:
            ids = [id_on_file(system.grid, grid, part) for part in each.event.parts]
            try:
                text = "+".join(change.id for change in changes_of(system.grid, "+".join(ids)))
            except FlierError:
                text = ""
            found.append(Suspect(id=text, label=each.event.label, probability=each.probability))
    return found
