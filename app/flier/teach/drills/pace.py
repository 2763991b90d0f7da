"""Where a class stands when its instructor sets the pace."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pace:
    """Step 0 is before the start. Each round then takes two: it is open, and it is revealed."""

    step: int

    @property
    def round(self) -> int:
        """From 1; 0 before the start, and one past the last at the end."""
        return (self.step + 1) // 2

    @property
    def open(self) -> bool:
        return self.step % 2 == 1

    @property
    def revealed(self) -> int:
        """How many rounds have been."""
        return self.step // 2
