"""UCTE-DEF files, through pandapower's converter, once their fixed columns have been checked."""

import re
import unicodedata

import numpy as np

from flier.errors import FileError
from flier.grid.formats import converters, limits
from flier.grid.network import Grid
from flier.wording import counted

_NODES = re.compile(r"^[ \t]*+##N[ \t]*+$", re.I | re.M)
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
# By block: its title, and the first and last column of each number. Some must be there.
_BLOCKS = {
    "N": ("node", "23-23 25-25! 27-32 34-40 42-48 50-56 58-64 66-72 74-80 82-88 90-96"),
    "L": ("line", "21-21! 23-28! 30-35! 37-44! 46-51"),
    "T": ("transformer", "21-21! 23-27! 29-33! 35-39! 41-46! 48-53! 55-62! 64-69! 71-76"),
    "R": ("regulation", "21-25 27-28 30-32 34-38 40-44 46-50 52-53 55-57 59-63"),
}
_NOT_USED = {"TT": "tap table", "E": "exchange"}
_POWERS = (33, 40), (41, 48), (49, 56), (57, 64)
_LIMITS = {"p_mw": ((65, 72), (73, 80)), "q_mvar": ((81, 88), (89, 96))}  # generation is negative


def recognises(text: str) -> bool:
    return _NODES.search(text) is not None


def to_grid(text: str, name: str, max_buses: int) -> Grid:
    blocks = _blocks(text)
    limits.check_buses(len(blocks["N"]), max_buses)
    for block, (title, _) in _BLOCKS.items():
        limits.check_rows(title, len(blocks[block]), max_buses)
    _check(blocks)
    notes = [
        f"Left out {counted(len(blocks[block]), f'{title} record')}: not modelled."
        for block, title in _NOT_USED.items()
        if blocks[block]
    ]
    cards = {block: [card for _, card in blocks[block]] for block in _BLOCKS}
    names = [f"{card[:8].strip()} {card[9:21].strip()}" for card in cards["N"]]
    cards["N"] = list(map(_with_zeros, cards["N"]))
    plain = "".join(
        f"##{block}\n" + "".join(f"{card}\n" for card in cards[block]) for block in cards
    )

    from pandapower.converter.ucte.from_ucte import from_ucte

    with converters.converting([_ascii(plain)], ".uct", "The UCTE file") as (path,):
        net = from_ucte(path)
        net.bus["name"] = names
        for quantity, spans in _LIMITS.items():  # the converter drops some, and swaps others
            given = [[-float(card[a:b].strip() or "nan") for a, b in spans] for card in cards["N"]]
            for table in net.gen, net.sgen:
                both = np.array(given)[table.bus.to_numpy(int)]
                table[f"min_{quantity}"], table[f"max_{quantity}"] = (
                    both.min(axis=1),
                    both.max(axis=1),
                )
        return converters.to_grid(net, name, "a UCTE file", notes, max_buses)


def _blocks(text: str) -> dict[str, list[tuple[int, str]]]:
    """The cards of each block, with their line numbers."""
    blocks: dict[str, list[tuple[int, str]]] = {block: [] for block in (*_BLOCKS, *_NOT_USED, "C")}
    block = "C"
    for line, card in enumerate(text.replace("\xa0", " ").replace("−", "-").split("\n"), 1):
        card = card.strip()[:200]
        if card.startswith("##"):
            mark = card[2:].upper()
            block = "C" if mark.startswith("C") else block if mark.startswith("Z") else mark
            if block not in blocks:
                raise FileError(f"Line {line} starts a block that UCTE does not have: {card[:20]}.")
        elif card:
            blocks[block].append((line, card))
    return blocks


def _check(blocks: dict[str, list[tuple[int, str]]]) -> None:
    nodes: set[str] = set()
    for block, (title, columns) in _BLOCKS.items():
        spans = [(*map(int, each.rstrip("!").split("-")), "!" in each) for each in columns.split()]
        for line, card in blocks[block]:
            place = f"The {title} at line {line}"
            for first, last, needed in spans:
                cell = card[first - 1 : last].strip()
                if (cell or needed) and not (_NUMBER.fullmatch(cell) and card[first - 2] == " "):
                    raise FileError(f"{place} needs a number in columns {first} to {last}.")
            if block == "N":
                if card[:8] in nodes:
                    raise FileError(f"{place} repeats the code {card[:8]}.")
                nodes.add(card[:8])
            elif unknown := {card[:8], card[9:17]} - nodes:
                raise FileError(f"{place} names node {min(unknown)}, which the file lacks.")


def _with_zeros(card: str) -> str:
    """The converter drops a load or a generator that has one blank field."""
    card = card.ljust(_POWERS[-1][1])
    for start, stop in _POWERS:
        if card[start:stop].isspace():
            card = card[: stop - 1] + "0" + card[stop:]
    return card


def _ascii(text: str) -> bytes:
    """One byte a letter, so that the columns stay put in any locale."""
    plain = {ord(c): unicodedata.normalize("NFKD", c)[0] for c in set(text) if not c.isascii()}
    return text.translate(plain).encode("ascii", "replace")
