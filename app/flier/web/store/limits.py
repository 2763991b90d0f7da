"""How much the store accepts. Each limit has an environment variable."""

import math
import os
from dataclasses import dataclass, fields

from flier.errors import OptionError

BYTES_PER_MB = 1_000_000


@dataclass(frozen=True)
class Limits:
    """`FLIER_MAX_UPLOAD_MB` sets `upload_mb`, and so on."""

    upload_mb: float = 32
    stored_mb: float = 1000
    running_jobs: float = 2
    exercises: float = 2000
    trainees: float = 500
    practice_sets: float = 5000
    shifts: float = 2000
    wrong_codes: float = 40


def limits() -> Limits:
    """The limits in force."""
    chosen = {}
    for field in fields(Limits):
        variable = f"FLIER_MAX_{field.name.upper()}"
        if text := os.environ.get(variable, "").strip():
            try:
                value = float(text)
            except ValueError:
                value = math.nan
            if not 0 <= value < math.inf:
                raise OptionError(f"{variable} must be a number, zero or more, not {text!r}.")
            chosen[field.name] = value
    return Limits(**chosen)
