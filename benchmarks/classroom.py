"""A full room: 200 trainees answer a paced round at one moment, on PostgreSQL and two servers.

    python -m benchmarks.classroom [--trainees 200] [--workers 1]

Each server is the Procfile's command, on loopback, and a trainee's requests go to the two in turn.
All join by the short code, draw the round and choose a line. Then all press Submit together, which
lasts until the last has been shown "Answer received". One in five sends the answer to both servers
at once, and one in five tries a second answer. Meanwhile every phone asks for the pace, and the
projector redraws. Run it on an idle machine.
"""

import argparse
import json
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import sqlalchemy as sa

from flier.events import list_events
from flier.web.drills import sheet_of
from flier.web.networks import network
from flier.web.pages.classes.making import rounds_from_links, store_exercise
from flier.web.store import close_store, schema
from flier.web.store.attempts import read_class
from flier.web.store.database import reading
from flier.web.store.exercises import find_results
from flier.web.store.rooms import Room, lead_on, open_room
from tests.stores import running_postgres
from tests.web.browserless import Visitor, keys_put
from tests.web.procfile import Gunicorn

MOST_S = 10.0
CASE, ROUND = "ieee14", "/?case=ieee14&pmus=2,6,9&event=line:1-2"
_PACE_POLL_S, _PROJECTOR_POLL_S = 1.5, 2.0


class Trainee:
    def __init__(self, ports: list[int], number: int, answer: str) -> None:
        self.name, self.answer, self._number = f"Trainee {number}", answer, number
        self._servers, self._turn, self._query = [Visitor(port) for port in ports], number, ""

    def _server(self) -> Visitor:
        self._turn += 1
        return self._servers[self._turn % 2]

    def _press(self, button: str, values: dict[str, str]) -> dict[str, str]:
        fired = f"training-{button}.n_clicks"
        return keys_put(self._server().fire(fired, values | {fired: 1})["training-edit.data"])

    def _see(self, words: str, more: str = "") -> None:
        values = {"training-query.data": self._query + more}
        shown = self._server().fire("training-changed.data", values)
        if words not in json.dumps(shown.get("training-answer.children")):
            raise RuntimeError(f"{self.name} was not shown '{words}'.")

    def _send(self, server: Visitor, answer: str) -> None:
        action = {"do": "answer", "round": 1, "value": answer, "time": 1}
        values = {"training-action.data": action, "training-query.data": self._query}
        if "training-changed.data" not in server.fire("training-action.data", values):
            raise RuntimeError(f"{self.name}'s answer was refused.")

    def join(self, code: str) -> None:
        link = self._press("enter", {"training-code.value": code})["join"]
        named = {"training-name.value": self.name, "training-query.data": f"?join={link}"}
        self._query = f"?case={CASE}&set={self._press('join', named)['set']}"

    def draw(self) -> None:
        self._see("Nothing chosen yet")

    def choose(self) -> None:
        self._see("It carried", f"&pick={self.answer}")

    def submit(self) -> None:
        if self._number % 5 == 0:
            with ThreadPoolExecutor(2) as both:
                list(both.map(self._send, self._servers, [self.answer] * 2))
        else:
            self._send(self._server(), self.answer)
        if self._number % 5 == 1:
            self._send(self._server(), "none")
        self._see("Answer received")

    def follow(self, room: Room, stop: threading.Event) -> None:
        wait_s = _PACE_POLL_S * (self._number % 100) / 100
        while not stop.wait(wait_s):
            self._servers[self._number % 2].send(f"/pace/{room.exercise_id}")
            wait_s = _PACE_POLL_S


def project(server: Visitor, room: Room) -> str:
    values = {"classes-query.data": f"?projector={room.projector_token}"}
    return json.dumps(server.fire("classes-tick.n_intervals", values)["classes-side.children"])


def together(title: str, step: Callable[[Trainee], None], trainees: list[Trainee]) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(len(trainees)) as pool:
        list(pool.map(step, trainees))
    took_s = time.perf_counter() - start
    print(f"{title:<20}{took_s:>6.1f} s")
    return took_s


def answer_a_round(room: Room, trainees: list[Trainee], projector: Visitor) -> float:
    stop = threading.Event()

    def keep_projecting() -> None:
        while not stop.wait(_PROJECTOR_POLL_S):
            project(projector, room)

    together("Join by the code", lambda trainee: trainee.join(room.code), trainees)
    with ThreadPoolExecutor(len(trainees) + 1) as pool:
        polling = [pool.submit(trainee.follow, room, stop) for trainee in trainees]
        polling.append(pool.submit(keep_projecting))
        try:
            lead_on(room.exercise_id, 0)
            together("Draw the round", Trainee.draw, trainees)
            together("Choose a line", Trainee.choose, trainees)
            took_s = together("Answer", Trainee.submit, trainees)
        finally:
            stop.set()
    for poll in polling:
        poll.result()
    return took_s


def faults_of(room: Room, trainees: list[Trainee], projector: Visitor) -> list[str]:
    """Compares the database, and the projector's reveal, with what each trainee sent first."""
    sheets = [sheet_of(attempt) for attempt in read_class(room.exercise_id)]
    stored = Counter((sheet.name, mark.answer) for sheet in sheets for mark in sheet.marks.values())
    sent = Counter((trainee.name, trainee.answer) for trainee in trainees)
    with reading() as connection:
        rows = connection.scalar(sa.select(sa.func.count()).select_from(schema.turns))
    lost, extra = (sent - stored).total(), (stored - sent).total()
    print(f"{len(sheets)} joined, {rows} answers stored, {lost} lost, {extra} doubled or changed")
    lead_on(room.exercise_id, 1)
    right = sum(sheet.right for sheet in sheets)
    checks = {
        "The stored answers are not those sent.": stored == sent and rows == len(trainees),
        "The reveal miscounts.": f"{right} of {len(trainees)} right" in project(projector, room),
    }
    return [fault for fault, holds in checks.items() if not holds]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trainees", type=int, default=200)
    parser.add_argument("--workers", type=int, default=1, help="of each server")
    args = parser.parse_args()
    print(f"{args.trainees} trainees, 2 servers of {args.workers} workers, {os.cpu_count()} cores")
    with ExitStack() as stack:
        os.environ["DATABASE_URL"] = stack.enter_context(running_postgres()) + "/postgres"
        stack.callback(close_store)
        servers = [stack.enter_context(Gunicorn(WEB_CONCURRENCY=args.workers)) for _ in range(2)]
        results = store_exercise("Benchmark", rounds_from_links(ROUND), None, paced=True)
        room, ports = open_room(find_results(results).id), [server.port for server in servers]
        lines = [event.id for event in list_events(network(CASE), ["line"])]
        trainees = [Trainee(ports, n, lines[n % len(lines)]) for n in range(args.trainees)]
        projector = Visitor(ports[0])
        took_s = answer_a_round(room, trainees, projector)
        faults = faults_of(room, trainees, projector)
        faults += [line.strip() for s in servers for line in s.log if "[INFO]" not in line]
        used_s = [sum(worker.cpu_times()[:2]) for s in servers for worker in s.workers]
    print("Processor time of each worker:", ", ".join(f"{each:.1f} s" for each in used_s))
    met = took_s <= MOST_S and not faults
    target = f"all answer within {MOST_S:g} s, and none is lost or doubled"
    print(*faults[:5], f"Target: {target}. {'Met' if met else 'Missed'}.", sep="\n")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
