"""How large a network file may be. The 82,000-bus case of MATPOWER takes 23 MB."""

from flier.errors import LimitError

MAX_BYTES = 128_000_000
MAX_UNPACKED_BYTES = 256_000_000
MAX_BUSES = 200_000
MAX_BUS_NUMBER = 2**53  # above this, tables of floats lose digits
MAX_ROWS_PER_BUS = 10  # of the bus limit, in any one table
MAX_LINES = 3_000_000
MAX_NESTING = 40
MAX_STATEMENTS = 100_000
MAX_TERMS = 400_000  # in all of a file's expressions; rows of plain numbers do not count
MAX_NUMBERS = 20_000_000  # in one matrix
MAX_NUMBERS_COMPUTED = 100_000_000  # by all of a file's statements
MAX_JSON_BRACKETS = 5_000_000
MAX_XML_ELEMENTS = 5_000_000  # in all the files of a model
MAX_XML_NAMES = 3000  # in one file: each becomes a column of a table
MAX_FILL_WORK = 20_000_000  # see fill.py; the 82,000-bus case takes 8 million
MAX_FILL_WORK_PER_BUS = 300


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")


def check(count: float, most: int, what: str) -> None:
    if count > most:
        raise LimitError(f"The file has more than the limit of {most:,} {what}.")


def check_buses(count: int, max_buses: int) -> None:
    if count > max_buses:
        raise LimitError(f"The network has {count:,} buses; the limit is {max_buses:,}.")


def check_rows(table: str, count: int, max_buses: int) -> None:
    most = MAX_ROWS_PER_BUS * max_buses
    if count > most:
        raise LimitError(f"The {table} table has {count:,} rows; the limit is {most:,}.")
