"""Time and memory to read a recording of the usual length, and one ten times as long.

    python -m benchmarks.recordings [--seconds 60] [LAYOUT ...]

The usual recording is a minute of 15 buses at 30 frames a second. The work runs from the file's
bytes to the readings before and after. Exits 1 if either cost grows much faster than the file.
"""

import argparse
import datetime
import io
import sys
import time
import tracemalloc

import numpy as np
import openpyxl

import flier
from flier.archive import pack
from flier.arrays import Floats
from flier.sensing.recordings import read_recording

LONGER, MOST_GROWTH = 10, 15
FRAMES_PER_S = 30
LAYOUTS = ("wide", "long", "xlsx", "zip", "comtrade")
EVENT = "line:16-17"
_START = datetime.datetime(2026, 3, 14, 23, 59)


def recording_file(grid: flier.Grid, layout: str, seconds: float) -> bytes:
    truth = flier.simulate(grid, EVENT, pmus=[4, 16, 26])
    times_s = np.arange(round(seconds * FRAMES_PER_S)) / FRAMES_PER_S
    before, after = list(truth.before.values()), list(truth.after.values())
    frames = np.where(times_s[:, None] < seconds / 3, before, after)
    frames += np.random.default_rng(0).normal(0, 3e-4, (*frames.shape, 2)) @ [1, 1j]
    frames *= np.exp(2j * np.pi * 0.02 * times_s)[:, None]
    polar = np.stack([abs(frames), np.angle(frames, deg=True)], axis=2).round(5)
    stamps = [_START + datetime.timedelta(seconds=time_s) for time_s in times_s]
    if layout == "comtrade":
        return _comtrade(truth.buses, times_s, polar)
    if layout == "zip":  # a file for each bus, every other one at half the rate
        files = []
        for k, bus in enumerate(truth.buses):
            pairs = list(zip(stamps, polar[:, k].tolist(), strict=True))[:: 1 + k % 2]
            lines = ["time,vm,va", *(f"{stamp},{size},{angle}" for stamp, (size, angle) in pairs)]
            files.append((f"bus{bus}.csv", "\n".join(lines).encode()))
        return pack(files)
    if layout == "long":
        rows = [["time", "bus", "vm", "va"]]
        for stamp, frame in zip(stamps, polar.tolist(), strict=True):
            rows += [[stamp, bus, *pair] for bus, pair in zip(truth.buses, frame, strict=True)]
    else:
        rows = [["time", *(f"{part}_{bus}" for bus in truth.buses for part in ("vm", "va"))]]
        rows += [[at, *frame.ravel().tolist()] for at, frame in zip(stamps, polar, strict=True)]
    if layout != "xlsx":
        return "\n".join(",".join(map(str, row)) for row in rows).encode()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _comtrade(buses: list[int], times_s: Floats, polar: Floats) -> bytes:
    channels = [(bus, part) for bus in buses for part in ("Pm,,pu", "Pa,,deg")]
    lines = ["--- file type: CFG ---", "GRID,1,2013", f"{len(channels)},{len(channels)}A,0D"]
    for number, (bus, part) in enumerate(channels, start=1):
        lines.append(f"{number},BUS{bus}:V1,{part},1,0,0,-180,180,1,1,P")
    lines += ["60", "1", f"{FRAMES_PER_S},{len(times_s)}", *[f"{_START:%d/%m/%Y,%T.%f}"] * 2]
    lines += ["FLOAT32", "1", "--- file type: DAT FLOAT32 ---", ""]
    heads = np.c_[1 : len(times_s) + 1, times_s * 1e6].round().astype("<u4")
    records = np.hstack([heads, polar.reshape(len(times_s), -1).astype("<f4").view("<u4")])
    return "\r\n".join(lines).encode() + records.tobytes()


def cost(grid: flier.Grid, data: bytes) -> tuple[float, float]:
    """CPU seconds and peak MB. Tracing memory slows the work, so it has a run of its own."""
    start = time.process_time()
    readings = read_recording(data, "recording", grid).readings()
    seconds = time.process_time() - start
    if flier.Detector.for_readings(grid, readings).diagnose(readings).rank_of(EVENT) != 1:
        sys.exit("The recording was misread.")
    tracemalloc.start()
    read_recording(data, "recording", grid).readings()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("layouts", nargs="*", default=LAYOUTS, help=", ".join(LAYOUTS))
    parser.add_argument("--seconds", type=float, default=60, help="the usual length")
    args = parser.parse_args()
    if unknown := set(args.layouts) - set(LAYOUTS):
        parser.error(f"there is no layout '{unknown.pop()}'")
    grid, worst = flier.load("ieee39"), 0.0
    print(f"{'layout':9}{'length s':>10}{'file MB':>10}{'CPU s':>10}{'peak MB':>10}")
    for layout in args.layouts:
        read_recording(recording_file(grid, layout, 1), "warm-up", grid)
        costs = []
        for seconds in (args.seconds, LONGER * args.seconds):
            data = recording_file(grid, layout, seconds)
            costs.append(cost(grid, data))
            print(f"{layout:9}{seconds:10g}{len(data) / 1e6:10.2f}", end="")
            print("".join(f"{value:10.2f}" for value in costs[-1]))
        growth = np.divide(costs[1], costs[0])
        print(f"{'':9}{'growth':>20}" + "".join(f"{ratio:9.1f}×" for ratio in growth))
        worst = max(worst, growth.max())
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
