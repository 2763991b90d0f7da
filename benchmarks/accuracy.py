"""Events ranked first (and in the top three) by each method, as rows of a Markdown table."""

import argparse

import flier
from flier.cli.progress import progress_bar
from flier.study.executors import open_executor
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep

GAUSSIAN, DRIFT = "gaussian:0.0017", "drift:0.01"
METHODS = ("dc", "flier", "refined")

# case, kind, PMUs, noise, loss
ROWS = [
    *(("ieee57", k, p, (), "l2") for k in ("line", "split") for p in ("single", "sparse", "all")),
    ("ieee57", "line", "sparse", (GAUSSIAN,), "l2"),
    ("ieee57", "line", "sparse", (GAUSSIAN, "badpmu:4:5"), "l2"),
    ("ieee57", "line", "sparse", (GAUSSIAN, "badpmu:4:5"), "huber"),
    ("ieee57", "line", "sparse", (DRIFT,), "l2"),
    ("ieee57", "split", "sparse", (GAUSSIAN,), "l2"),
    ("ieee57", "split", "sparse", ("cauchy:0.001",), "huber"),
    ("ieee57", "split", "sparse", (DRIFT,), "l2"),
    ("ieee118", "line", "sparse", (), "l2"),
    ("ieee118", "split", "sparse", (), "l2"),
    ("ieee118", "split", "sparse", (GAUSSIAN,), "l2"),
    ("ieee118", "split", "sparse", (DRIFT,), "l2"),
    ("polish2383", "line", "paper", (), "l2"),
    ("polish2383", "split", "paper", (), "l2"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", default=["ieee57", "ieee118", "polish2383"])
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    print(f"| Case | Events | PMUs | Noise | Loss | {' | '.join(METHODS)} | refined, or tied |")
    with open_executor(args.workers) as executor:
        for case, kind, pmus, noise, loss in (row for row in ROWS if row[0] in args.cases):
            shared = {"kinds": (kind,), "noise": noise, "loss": loss}
            methods = METHODS if kind == "line" else METHODS[1:]
            setups = tuple(Scenario(case, pmus, method=method, **shared) for method in methods)
            with progress_bar(case) as progress:
                study = Study(setups, args.trials if noise else 1)
                results = sweep(flier.load(case), study, progress, executor)
            counts = [results.counts(place) for place in range(len(setups))]
            cells = [f"{round(c['correct'], 1):g} ({round(c['top3'], 1):g})" for c in counts]
            row = [case, f"{len(results.events)} {kind}s", pmus, ", ".join(noise) or "none", loss]
            row += [""] * (len(METHODS) - len(cells)) + cells
            print(f"| {' | '.join(row)} | {round(counts[-1]['best_or_tied'], 1):g} |", flush=True)


if __name__ == "__main__":
    main()
