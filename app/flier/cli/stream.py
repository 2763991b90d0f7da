"""Serve a recording, or a simulated grid with timed events, as an IEEE C37.118 source."""

import argparse
import math
from typing import TYPE_CHECKING

from flier.cli import options
from flier.cli.output import print_notes
from flier.errors import OptionError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from flier.grid.network import Grid
    from flier.stream.blocks import Block

_USUAL_RATE, _HIGHEST_RATE = 30, 240


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    add, source = parser.add_argument, parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--readings", metavar="FILE", nargs="+", help="a recording to send once")
    source.add_argument("--pmus", help="simulate PMUs at these buses (4,13,34), or at a preset")
    add("--channels", metavar="FILE", help="the buses and units of the recording's columns")
    add(
        "--event",
        metavar="ID@SECONDS",
        action="extend",
        nargs="+",
        help="like line:24-26@10, counted from the first client's start; repeatable",
    )
    options.add_given(parser)
    add(
        "--noise", action="append", help="default gaussian:0.0005 and drift:0.005; or mismatch:0.03"
    )
    add("--seed", type=int, default=0, help="the random seed (default 0)")
    add("--rate", type=int, help=f"simulated frames a second (default {_USUAL_RATE})")
    add("--hz", type=int, choices=(50, 60), default=60, help="the nominal frequency (default 60)")
    add("--speed", type=options.above_zero, default=1, help="times real time (default 1)")
    options.add_duration(parser)
    add("--host", default="127.0.0.1", help="where to listen (default: this computer only)")
    add("--port", type=int, default=4712, help="default 4712; 0 takes a free one")
    add("--udp", action="store_true", help="take commands and send frames over UDP, not TCP")


def run(args: argparse.Namespace) -> None:
    if args.readings and (args.event or args.noise or args.rate):
        raise OptionError("--event, --noise and --rate are for simulated --pmus.")
    if args.channels and not args.readings:
        raise OptionError("--channels describes a file of --readings.")
    if args.rate is not None and not 1 <= args.rate <= _HIGHEST_RATE:
        raise OptionError(f"--rate must be from 1 to {_HIGHEST_RATE}, not {args.rate}.")

    from itertools import chain

    from flier.events import with_given
    from flier.grid.loading import load
    from flier.grid.models import under
    from flier.stream.sending import Encoder
    from flier.stream.server import Server

    grid = with_given(under(load(args.case), "field"), args.given or ())
    blocks, rate = (_recorded if args.readings else _simulated)(args, grid)
    first = next(blocks)
    server = Server(Encoder(grid, first, rate, args.hz), args.host, args.port, udp=args.udp)
    print(f"Streaming at {server.address}, once a client asks (Ctrl+C stops it)", flush=True)
    server.serve(chain([first], blocks), args.speed, args.for_s or math.inf)


def _recorded(args: argparse.Namespace, grid: "Grid") -> "tuple[Iterator[Block], int]":
    import numpy as np

    from flier.sensing.recordings import load_recording
    from flier.stream.sources import Replay

    recording = load_recording(args.readings, grid, args.channels)
    print_notes(recording.file_notes)
    period_s = float(np.clip(np.median(np.diff(recording.times_s)), 1e-4, 3e4))
    rate = round(1 / period_s) if period_s < 1.5 else -round(period_s)
    return Replay(recording, grid).frames(), rate


def _simulated(args: argparse.Namespace, grid: "Grid") -> "tuple[Iterator[Block], int]":
    from flier.stream.simulated import USUAL_NOISE, Simulated

    rate, noise = args.rate or _USUAL_RATE, args.noise or USUAL_NOISE
    source = Simulated(
        grid,
        args.pmus,
        args.event or (),
        rate=rate,
        noise=noise,
        seed=args.seed,
        nominal_hz=args.hz,
    )
    return source.frames(), rate
