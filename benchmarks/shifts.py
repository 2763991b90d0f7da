"""Thirty control-room shifts at once on one server: does any fall behind its clock?

    python -m benchmarks.shifts [--shifts 30] [--seconds 45] [--speed 2] [--workers 2]

The server is the Procfile's command, on loopback. The shifts are the bundled ones in turn, with
seeds of their own. They start within ten seconds. Each asks for news every second, as a page does,
meets its event with FLiER on, asks for a remedy, and follows the worked solution. An answer shows
the shift as it was when the request was taken up, so a shift is behind by the time that its answer
takes. FLiER's advice comes later, and is timed apart. Run it on an idle machine.
"""

import argparse
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from flier.teach.shift import bundled_scenarios
from tests.web.browserless import Visitor
from tests.web.procfile import Gunicorn
from tests.web.trainee import Trainee

MOST_BEHIND_S = 2.0
_POLL_S, _ARRIVALS_S, _ASKS_AT_S = 1.0, 10.0, 70


@dataclass
class Run:
    behind_s: list[float] = field(default_factory=list)
    presses_s: list[float] = field(default_factory=list)
    advice_s: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    reached_s: int = 0


def play(port: int, number: int, delay_s: float, seconds: float, speed: int) -> Run:
    names = [name for name, each in bundled_scenarios().items() if not each.guide]
    name, run = names[number % len(names)], Run()
    due = [(_ASKS_AT_S, "suggest", "")]
    due += [(each.time_s, "confirm", each.text) for each in bundled_scenarios()[name].solution]
    time.sleep(delay_s)
    with closing(Visitor(port)) as visitor:
        trainee = Trainee(visitor.send, visitor.callbacks, scenario=name, seed=number)
        run.faults += filter(None, [trainee.press("start"), trainee.press("pace", str(speed))])
        started, disturbed = time.perf_counter(), 0.0
        while (asked := time.perf_counter()) < started + seconds:
            news = trainee.look()
            if "messages.sendNotifications" in news or not news["shift-shown.data"]["running"]:
                run.faults += [
                    note["message"] for note in news.get("messages.sendNotifications", [])
                ]
                break
            answered, run.reached_s = time.perf_counter(), trainee.clock_s
            run.behind_s.append(answered - asked)
            if news["shift-shown.data"]["diagnosing"]:
                disturbed = disturbed or asked
            elif disturbed:
                run.advice_s.append(answered - disturbed)
                disturbed = 0.0
            if run.reached_s < (asked - started) * speed - 1:
                run.faults.append(f"Shift {number} showed a clock that was slow.")
            if due and due[0][0] <= run.reached_s:
                run.faults += filter(None, [trainee.press(*due.pop(0)[1:])])
                run.presses_s.append(time.perf_counter() - answered)
            trainee.heard.clear()
            time.sleep(max(asked + _POLL_S - time.perf_counter(), 0))
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shifts", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=45)
    parser.add_argument("--speed", type=int, default=2, choices=(1, 2, 5, 10))
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    print(f"{args.shifts} shifts at {args.speed}×, {args.workers} workers, {os.cpu_count()} cores")
    with (
        tempfile.TemporaryDirectory() as folder,
        Gunicorn(FLIER_DATA_DIR=folder, DATABASE_URL="", WEB_CONCURRENCY=args.workers) as server,
        ThreadPoolExecutor(args.shifts) as pool,
    ):
        Visitor(server.port).close()  # until it answers
        idle_s = sum(sum(worker.cpu_times()[:2]) for worker in server.workers)
        playing = [
            pool.submit(
                play, server.port, n, _ARRIVALS_S * n / args.shifts, args.seconds, args.speed
            )
            for n in range(args.shifts)
        ]
        runs = [each.result() for each in playing]
        used_s = sum(sum(worker.cpu_times()[:2]) for worker in server.workers) - idle_s
        faults = [line.strip() for line in server.log if "[INFO]" not in line]
    faults += [fault for run in runs for fault in run.faults]
    behind_s = [each for run in runs for each in run.behind_s]
    print(f"Shifts reached {min(run.reached_s for run in runs)} s or more.")
    print(f"The workers used {used_s:.1f} s of processor time.")
    print("                  p50       p95      Most")
    for name, part in ("Behind", "behind_s"), ("Press", "presses_s"), ("Advice", "advice_s"):
        times_s = [each for run in runs for each in getattr(run, part)]
        cells = np.percentile(times_s or [np.nan], [50, 95, 100])
        print(f"{name:<12}" + "".join(f"{1000 * each:>7.0f} ms" for each in cells))
    print(f"{len(behind_s)} answers, {len(faults)} errors", *faults[:5], sep="\n")
    met = max(behind_s) <= MOST_BEHIND_S and not faults
    print(
        f"Target: no error, and none over {MOST_BEHIND_S:g} s behind. {'Met' if met else 'Missed'}."
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
