"""A class on one server: 60 users click on IEEE 118 while one more runs a Polish study.

    python -m benchmarks.load [--users 60] [--seconds 40] [--workers 2]

The server is the Procfile's command, on loopback. A click opens a line or moves a PMU, and sends
what Explore sends: the paint route, the panels' callback, and any that this sets off. It lasts
until the last answer. One user clicks alone before and after the class. Run it on an idle machine.
"""

import argparse
import json
import os
import random
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from flier.events import list_events
from flier.study.scenario import Scenario
from flier.web.networks import network, workbench
from flier.web.parts.numbers import score_text
from tests.web.browserless import CALLBACK_PATH, Visitor, keys_put, new_values
from tests.web.procfile import Gunicorn

MOST_TIMES_ALONE = 5
CASE, STUDY = "ieee118", "?case=polish2383&pmus=paper"
_PAUSE_S, _JITTER_S = 2.0, 0.3
_CLICKS_ALONE, _PAUSE_ALONE_S = 25, 0.15
_POLL_S = 0.6
_PLOT_DEG = 1e-5  # the plot is rounded to this; two users differ by the noise, 0.1°


@dataclass
class Click:
    scenario: Scenario
    map_s: float = np.nan
    whole_s: float = np.nan
    answers: list[bytes] = field(default_factory=list)
    error: str = ""


class User:
    """Its seed of noise is its own, so no two users have the same readings."""

    def __init__(self, port: int, number: int) -> None:
        self._visitor, self._random = Visitor(port), random.Random(number)
        self._stores: dict[str, object] = {}
        grid = network(CASE)
        self._buses, self._pmus = grid.buses.number.tolist(), set(grid.presets["sparse"])
        self._lines = [event.id for event in list_events(grid, ["line"])]
        self._scenario = Scenario(CASE, "sparse", noise=("gaussian:0.0017",), seed=number)

    def play(self, clicks: int, pause_s: float, jitter_s: float = 0.0) -> list[Click]:
        start, made = time.perf_counter() + self._random.uniform(0, pause_s), []
        for count in range(clicks):
            due = start + count * pause_s + self._random.uniform(0, jitter_s)
            time.sleep(max(due - time.perf_counter(), 0))
            made.append(self.click())
        return made

    def click(self) -> Click:
        if self._random.random() < 0.5:
            self._scenario = replace(self._scenario, event=self._random.choice(self._lines))
        else:
            removes = len(self._pmus) > 3 and self._random.random() < 0.5
            self._pmus ^= {self._random.choice(sorted(self._pmus) if removes else self._buses)}
            self._scenario = replace(self._scenario, pmus=self._pmus)
        click, query = Click(self._scenario), "?" + self._scenario.to_query()
        changed = {"explore-drawn.data": query}
        start = time.perf_counter()
        try:
            click.answers.append(self._visitor.send("/paint/explore", query))
            click.map_s = time.perf_counter() - start
            while changed:  # each answer may set further callbacks off, as in Dash's renderer
                self._stores |= {name: changed[name] for name in changed if name.endswith(".data")}
                due = [each for each in self._visitor.callbacks if changed.keys() & {*each.inputs}]
                changed = {}
                for callback in due:
                    body = json.dumps(callback.body(self._stores))
                    click.answers.append(self._visitor.send(CALLBACK_PATH, body))
                    changed |= new_values(click.answers[-1])
            click.whole_s = time.perf_counter() - start
        except OSError as error:
            click.error = str(error)
        return click


def fault_of(click: Click) -> str:
    """Compares the answers with the click's own scenario, worked out again in this process."""
    if click.error:
        return click.error
    paint, shown = json.loads(click.answers[0]), {}
    for answer in click.answers[1:]:
        shown |= new_values(answer)
    if "error" in paint or "messages.sendNotifications" in shown:
        return "The page showed an error."
    run = workbench.run(click.scenario)
    texts = {name: json.dumps(value, ensure_ascii=False) for name, value in shown.items()}
    opened = [] if run.event.branch is None else [run.event.branch]
    angles = np.degrees(run.diagnosis.shift[: len(run.observed)])
    plotted = shown["explore-shift-plot.figure"]["data"][0]["y"]
    coverage = shown.get("explore-coverage.children")
    own = {
        "map": (paint["pmus"], paint["opened"]) == (list(run.pmus), opened),
        "event": not opened or run.event.label in texts["explore-event.children"],
        "ranking": score_text(run.diagnosis.ranking[0].score) in texts["explore-results.children"],
        "plot": len(plotted) == len(angles) and np.allclose(plotted, angles, atol=_PLOT_DEG),
        "coverage": coverage is None or coverage.startswith(f"{len(run.observed)} of"),
    }
    return "".join(f"The {part} is not this user's. " for part in own if not own[part])


def study_for(visitor: Visitor, seconds: float) -> str:
    """Starts the study, polls as its page does, and cancels it. Returns how far it came."""
    end = time.perf_counter() + seconds
    pressed = {"studies-run.n_clicks": 1, "studies-query.data": STUDY}
    key = keys_put(visitor.fire("studies-run.n_clicks", pressed)["studies-edit.data"])["job"]
    values = {"studies-query.data": f"{STUDY}&job={key}", "studies-job-cancel.n_clicks": 1}

    def status() -> object:
        time.sleep(_POLL_S)
        return visitor.fire("studies-job-tick.n_intervals", values)["studies-job-status.children"]

    while (bar := status()) and time.perf_counter() < end:
        pass
    if not bar:
        raise RuntimeError("The study ended before the class did. Use fewer --seconds.")
    visitor.fire("studies-job-cancel.n_clicks", values)
    while status():
        pass
    return re.search(r"\d+%", json.dumps(bar))[0]


def measure(server: Gunicorn, users: int, seconds: float) -> tuple[list[Click], list[Click]]:
    """The clicks of the user who is alone, and those of the class."""
    loner, *others = (User(server.port, number) for number in range(users + 1))
    with ThreadPoolExecutor(users) as pool:
        list(pool.map(User.click, others))  # everybody opens the page
        alone = loner.play(_CLICKS_ALONE, _PAUSE_ALONE_S)
        clicks = int(seconds / _PAUSE_S)
        playing = [pool.submit(user.play, clicks, _PAUSE_S, _JITTER_S) for user in others]
        print(f"The study had reached {study_for(Visitor(server.port), seconds)} at the end.")
        together = [click for user in playing for click in user.result()]
    return alone + loner.play(_CLICKS_ALONE, _PAUSE_ALONE_S), together


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--users", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    settings = {"DATABASE_URL": "", "WEB_CONCURRENCY": args.workers}
    print(f"{args.users} users, {args.workers} workers, {os.cpu_count()} cores")
    with (
        tempfile.TemporaryDirectory() as folder,
        Gunicorn(FLIER_DATA_DIR=folder, **settings) as server,
    ):
        alone, together = measure(server, args.users, args.seconds)
        used_s = [sum(worker.cpu_times()[:2]) for worker in server.workers]
        faults = [line.strip() for line in server.log if "[INFO]" not in line]
    faults += filter(None, map(fault_of, alone + together))
    print("Processor time of each worker:", ", ".join(f"{each:.1f} s" for each in used_s))
    print("Click to      Alone p50  Class p50       p95      Most  p95/alone")
    for name, part in (("map", "map_s"), ("everything", "whole_s")):
        usual = 1000 * np.nanmedian([getattr(click, part) for click in alone])
        times = 1000 * np.nanpercentile([getattr(click, part) for click in together], [50, 95, 100])
        ratio = times[1] / usual
        cells = "".join(f"{each:>7.0f} ms" for each in times)
        print(f"{name:<12}{usual:>8.0f} ms {cells}{ratio:>11.2f}")
    print(
        f"{len(alone) + len(together)} clicks checked, {len(faults)} errors", *faults[:5], sep="\n"
    )
    met = ratio <= MOST_TIMES_ALONE and not faults
    target = f"no error, and the whole click's p95 within {MOST_TIMES_ALONE} times the lone median"
    print(f"Target: {target}. {'Met' if met else 'Missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
