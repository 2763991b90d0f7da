"""The rows of a delimited text file or a workbook, as text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TypeAlias

from flier.errors import FileError, FlierError
from flier.sensing.recordings import limits
from flier.sensing.recordings.limits import check_limit
from flier.text import decode

Row: TypeAlias = tuple[int, list[str]]  # the line number, and the cells

# Commas come late: files that use another separator often have decimal commas.
_SEPARATORS = "\t;|,"
_SAMPLE_CHARACTERS = 500_000
_SAMPLE_LINES = 200
_SHEET_ROWS = 1_048_576
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def read_rows(data: bytes, filename: str, least_columns: int) -> Iterator[Row]:
    """Every row that holds anything. The format is recognised by content."""
    check_limit(len(data), limits.MAX_BYTES, "bytes", filename)
    if data.startswith(_OLD_WORKBOOK):
        raise FileError(f"{filename} is an old or locked Excel workbook. Save it as .xlsx or CSV.")
    is_workbook = data.startswith(b"PK\x03\x04")
    rows = _sheet_rows(data, filename) if is_workbook else _text_rows(data, filename, least_columns)
    cells = 0
    for line, row in rows:
        cells += len(row) or 1
        check_limit(len(row), limits.MAX_COLUMNS, "columns", filename)
        check_limit(cells, limits.MAX_CELLS, "cells", filename)
        if any(map(str.strip, row)):
            yield line, row


def _text_rows(data: bytes, filename: str, least_columns: int) -> Iterator[Row]:
    text = decode(data).replace("\0", "").replace("\ufeff", "")
    sample = text[:_SAMPLE_CHARACTERS]
    if len(_CONTROL.findall(sample)) > len(sample) / 50:
        raise FileError(f"{filename} is not text or a workbook. Export it as CSV, TSV or .xlsx.")
    separator = _separator(sample.split("\n")[:_SAMPLE_LINES], least_columns)
    lines = _lines(text, separator, filename)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line + 10:
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(
            f"{filename}, line {line}: a quotation mark is never closed, or a cell is far too long."
        ) from error


def _lines(text: str, separator: str, filename: str) -> Iterator[str]:
    check_limit(text.count("\n"), limits.MAX_CELLS // 3, "lines", filename)
    for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
        line = match[0]
        if separator == " ":
            line = line.strip() + "\n"
        elif len(line) > limits.MAX_COLUMNS:
            check_limit(line.count(separator), limits.MAX_COLUMNS, "columns", filename)
        yield line


def _separator(lines: list[str], least_columns: int) -> str:
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    splits = {s: sum(line.count(s) >= least_columns - 1 for line in bare) for s in _SEPARATORS}
    most = max(splits.values())
    if most < sum(map(bool, bare)) / 10 or not most:
        return " "
    return next(separator for separator, count in splits.items() if count >= 0.6 * most)


def _sheet_rows(data: bytes, filename: str) -> Iterator[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", filename)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            rows = _only_table(data, filename)
    except FlierError:
        raise
    except Exception as error:  # openpyxl lets its zip and XML parsers' many errors through
        raise FileError(f"{filename} is damaged, or is not an .xlsx workbook.") from error
    width = max((len(row) for _, row in rows), default=0)
    return ((line, row + [""] * (width - len(row))) for line, row in rows)


def _only_table(data: bytes, filename: str) -> list[Row]:
    """The rows of the sheet with by far the most numbers. Others are taken for cover notes."""
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    sheets, cells, characters = [], 0, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        rows, numbers = [], 0
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells += len(values) or 1
            check_limit(line, _SHEET_ROWS, "rows", filename)
            check_limit(cells, limits.MAX_CELLS, "cells", filename)
            if row := [_cell_text(value) for value in values]:
                characters += sum(map(len, row))  # one stored text can fill any number of cells
                check_limit(characters, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", filename)
                rows.append((line, row))
                numbers += sum(isinstance(value, int | float) for value in values)
        sheets.append((numbers, sheet.title, rows))
    sheets.sort(key=lambda sheet: (sheet[0], len(sheet[2])), reverse=True)
    if len(sheets) > 1 and sheets[1][0] > sheets[0][0] / 4:
        raise FileError(
            f"{filename} has tables on the sheets '{sheets[0][1]}' and '{sheets[1][1]}'. "
            "Save the one to read as a file of its own."
        )
    return sheets[0][2]


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value)
