"""Where a channel was measured: its bus, and for a current its terminal."""

from collections import defaultdict
from collections.abc import Collection

from flier.errors import OptionError
from flier.grid.network import Grid
from flier.grid.terminals import ends_between, parse_terminal, terminal_name
from flier.sensing.recordings.labels import meaning_of
from flier.sensing.recordings.vocabulary import words_of
from flier.wording import listed

_LONGEST_NAME = 8  # words


class BusNames:
    """Finds the buses that a label names in words."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._buses: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for bus, name in zip(grid.buses.number.tolist(), grid.buses.name.tolist(), strict=True):
            words = words_of(str(name)) if name else ()
            if words and not "".join(words).isdecimal():
                self._buses[words].append(bus)

    def named(self, name: str) -> list[int]:
        return self._buses.get(words_of(name), [])

    def within(self, label: str) -> dict[tuple[str, ...], list[int]]:
        """Each name in the label, from left to right, and the buses that bear it."""
        words = words_of(label) if self._buses else ()
        found, start = {}, 0
        while start < len(words):
            runs = (words[start : start + size] for size in range(_LONGEST_NAME, 0, -1))
            # A bus called "A" or "V1" would be found in labels that do not mean it.
            run = next((run for run in runs if run in self._buses and len("".join(run)) > 2), ())
            if run:
                found[run] = self._buses[run]
            start += len(run) or 1
        return found

    def given(self, bus: int | str) -> list[int]:
        """The buses that a user may mean by a number or a name."""
        if isinstance(bus, int):
            return [bus]
        number = meaning_of(bus).bus
        if options := self.named(bus) or ([] if number is None else [number]):
            return options
        raise OptionError(f"{self.grid.name} has no bus called '{bus}'.")


def one_bus(grid: Grid, options: Collection[int]) -> int:
    if len(options) > 1:
        raise OptionError(f"Which bus is this? The name fits buses {listed(sorted(options))}.")
    (bus,) = options
    if not grid.has_bus(bus):
        raise OptionError(f"{grid.name} has no such bus. Is it the right network?")
    return bus


def joined_pair(grid: Grid, near: Collection[int], far: Collection[int]) -> tuple[int, int]:
    """Of buses that share a name, as a station's voltage levels do, the two that a branch joins."""
    pairs = [(bus, to_bus) for bus in sorted(near) for to_bus in sorted(far)]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs[:400] if len(ends_between(grid, *pair))] or pairs[:1]
    if len(pairs) > 1:
        options = listed(f"{bus}-{to_bus}" for bus, to_bus in pairs)
        raise OptionError(f"Which terminal is this? The name fits {options}.")
    return pairs[0]


def terminal_of(
    grid: Grid, bus: int, to_bus: int, circuit: int | None, *, plain_is_first: bool
) -> str:
    """The terminal's usual name. A bare 4-18 is in doubt where there are two circuits."""
    text = f"{bus}-{to_bus}" + ("" if circuit is None else f":{circuit}")
    end = parse_terminal(grid, text)
    count = 1 if circuit or plain_is_first else len(ends_between(grid, bus, to_bus))
    if count > 1:
        options = listed((f"{text}:{number}" for number in range(1, count + 1)), "or")
        raise OptionError(
            f"Terminal {text} could be any of {count} circuits. Give its circuit: {options}."
        )
    name = terminal_name(grid, end)
    # Keep the bus that the voltage goes by, where it was fused with another or has been split.
    return name if name.startswith(f"{bus}-") else text.removesuffix(":1")
