"""How the time and memory of loading a network grow with its size, and with its format.

Usage: python -m benchmarks.network_sizes
"""

import time
import tracemalloc
from collections.abc import Callable

from flier.archive import pack
from flier.grid.loading import read_network
from tests.grid import cgmes_writer, raw_writer, references

CASES = "case_ACTIVSg2000", "case_ACTIVSg25k"
_REPEATS = 3


def seconds(load: Callable[[], object]) -> float:
    times = []
    for _ in range(_REPEATS):
        start = time.process_time()
        load()
        times.append(time.process_time() - start)
    return min(times)


def report(title: str, data: bytes) -> float:
    tracemalloc.start()
    grid = read_network(data, title)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    taken = seconds(lambda: read_network(data, title))
    print(
        f"{title:26}{len(grid.buses):8,}{len(data) / 1e6:8.1f}{taken:8.2f}{peak_mb:9.0f}",
        flush=True,
    )
    return taken


def main() -> None:
    print(f"{'file':26}{'buses':>8}{'MB':>8}{'CPU s':>8}{'peak MB':>9}")
    for name in CASES:
        path = references.matpower_case(name)
        usual = report(path.name, path.read_bytes())
        for version in 33, 35:
            raw = raw_writer.from_matpower(references.tables_of(path), version).text()
            print(f"{report(f'  as RAW {version}', raw.encode()) / usual:59.2f} times as long")
    read_network(pack(cgmes_writer.model()), "first")  # pandapower's import is paid once
    for spurs in 500, 5000:
        report("CGMES, zipped", pack(cgmes_writer.model(spurs=spurs)))


if __name__ == "__main__":
    main()
