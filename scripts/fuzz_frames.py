"""Fuzzes the C37.118 parser with atheris (`pip install atheris`), which is no dependency.

Usage: python scripts/fuzz_frames.py -max_total_time=60 EMPTY_FOLDER tests/data/streams
"""

import sys
import warnings

import atheris

import flier  # noqa: F401  (so that only the parser is instrumented)

with atheris.instrument_imports(include=["flier.stream.c37", "flier.stream.session"]):
    from flier.stream.c37.framing import Frame, Kind
    from flier.stream.session import Session


def one_input(data: bytes) -> None:
    """As it comes, and again with sound checksums, which a fuzzer would never find."""
    session = Session("fuzz")
    list(session.feed(data))
    session.reconnected()
    while len(data) >= 16:
        size = max(int.from_bytes(data[2:4], "big"), 16)
        kind, second = Kind((data[1] >> 4) % len(Kind)), int.from_bytes(data[6:10], "big")
        list(session.feed(Frame(kind, 7, second, data[13], data[14 : size - 2]).packed()))
        data = data[size:]


if __name__ == "__main__":
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
