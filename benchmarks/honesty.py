"""How well probabilities, verdicts and suspects hold up: IEEE 57, sparse PMUs, Gaussian noise."""

import argparse
from collections import Counter
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import flier
from flier.errors import NoSolutionError
from flier.events import parse_event
from flier.sensing.noise import parse_noise
from flier.sensing.outcome import outcome_of
from flier.sensing.simulator import measure

NOISE = "gaussian:0.0017"


def diagnoses(
    detector: flier.Detector, events: list[flier.Event], noise: list[str], trials: int
) -> Iterator[tuple[flier.Event, flier.Diagnosis]]:
    for place, event in enumerate(events):
        try:
            outcome = outcome_of(detector.grid, event)
        except NoSolutionError:
            continue
        for seed in range(place * trials, (place + 1) * trials):
            readings = measure(detector.sensors, outcome, parse_noise(noise), seed)
            yield event, detector.diagnose(readings)


def calibration(detector: flier.Detector, events: list[flier.Event], trials: int) -> str:
    held, sizes, accused, verdicts, right = [], [], [], Counter(), []
    for event, diagnosis in diagnoses(detector, events, [NOISE], trials):
        sizes.append(diagnosis.credible_count())
        held.append((diagnosis.rank_of(event) or np.inf) <= sizes[-1])
        accused.append(bool(diagnosis.suspects))
        verdicts[diagnosis.verdict] += 1
        if diagnosis.verdict == "identified":
            right.append(diagnosis.rank_of(event) == 1)
    shares = ", ".join(f"{name} {count / len(held):.1%}" for name, count in verdicts.most_common())
    return (
        f"95% set holds the truth {np.mean(held):.1%}, has {np.mean(sizes):.2f} members; "
        f"'identified' is right {np.mean(right):.1%}; a sound reading accused "
        f"{np.mean(accused):.1%}; {shares}"
    )


def bad_reading(detector: flier.Detector, events: list[flier.Event], trials: int) -> str:
    found = [d.suspects for _, d in diagnoses(detector, events, [NOISE, "badpmu:4:5"], trials)]
    named = np.mean([4 in suspects for suspects in found])
    accused = np.mean([bool(set(suspects) - {4}) for suspects in found])
    return f"bus 4 named {named:.1%}; a sound reading accused {accused:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--method", default="refined")
    parser.add_argument("--loss", default="l2")
    args, grid = parser.parse_args(), flier.load("ieee57")
    quiet = [parse_event(grid, "none")]
    for kinds in ("line", "split", None):
        detector = flier.Detector(grid, "sparse", kinds, args.method, args.loss)
        events = flier.list_events(grid, kinds)
        print(f"Kinds: {kinds or 'all the defaults'}")
        print("  events:", calibration(detector, events, args.trials))
        if kinds is None:
            lines = flier.list_events(grid, "line")
            print("  lines among them:", calibration(detector, lines, args.trials))
        verdicts = [d.verdict for _, d in diagnoses(detector, quiet, [NOISE], 50 * args.trials)]
        print(f"  no event: no-change {verdicts.count('no-change') / len(verdicts):.1%}")
        print("  5° at bus 4:", bad_reading(detector, events, max(args.trials // 4, 1)))
        print("  the same, no event:", bad_reading(detector, quiet, 5 * args.trials), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
