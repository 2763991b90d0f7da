"""How large a recording may be."""

from flier.errors import LimitError

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 100_000_000  # of a workbook
MAX_CELLS = 20_000_000  # rows × columns in the file, and again frames × channels
MAX_COLUMNS = 20_000
MAX_CHANNELS = 400_000
MAX_FRAMES = 1_000_000
MAX_LABEL_CHARACTERS = 200  # longer names are cut


def check_limit(count: int, limit: int, what: str, filename: str) -> None:
    if count > limit:
        raise LimitError(
            f"{filename} has more than {limit:,} {what}, the limit for a recording. "
            "Export fewer channels, or only the minutes around the event."
        )
