"""Zip archives, unpacked in memory and within limits. No name in one is ever used as a path."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import TypeAlias

from flier.errors import FileError, LimitError

File: TypeAlias = tuple[str, bytes]  # its name and its contents

MAX_UNPACKED_BYTES = 256_000_000
MAX_ENTRIES = 1000
_ENTRY_MARK = b"PK\x01\x02"
_CLUTTER = ("thumbs.db", "desktop.ini")


def is_zip(data: bytes) -> bool:
    """True for a workbook too, which is a zip inside."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(data: bytes) -> bool:
    """By the zip's own directory, since a zip of workbooks may hold their bytes unchanged."""
    end = data.rfind(b"PK\x05\x06")
    size = int.from_bytes(data[end + 12 : end + 16], "little")
    directory = data[max(0, end - size) : end] if end >= 0 else data
    return b"[Content_Types].xml" in directory and b"xl/workbook" in directory


def is_clutter(name: str) -> bool:
    """What an operating system leaves in folders and archives."""
    parts = PurePosixPath(name.replace("\\", "/").lower()).parts
    return not parts or "__macosx" in parts or parts[-1].startswith(".") or parts[-1] in _CLUTTER


def unpack(
    data: bytes, name: str, most_bytes: int = MAX_UNPACKED_BYTES, most_entries: int = MAX_ENTRIES
) -> list[File]:
    """The files in a zip, in order of name. A zip inside it stays packed."""
    too_many = LimitError(f"{name} holds more than the limit of {most_entries:,} files.")
    if data.count(_ENTRY_MARK) > 20 * MAX_ENTRIES + most_entries:  # before they are all listed
        raise too_many
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [e for e in archive.infolist() if not (is_clutter(e.filename) or e.is_dir())]
            if len(entries) > most_entries:
                raise too_many
            if sum(entry.file_size for entry in entries) > most_bytes:
                raise LimitError(
                    f"{name} unpacks to more than the limit of {most_bytes / 1e6:.3g} MB."
                )
            entries.sort(key=lambda entry: entry.filename)
            return [(entry.filename, _contents(archive, entry, name)) for entry in entries]
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
        raise FileError(f"The zip archive {name} is damaged or cut short.") from error


def unpack_all(files: Iterable[File], most_bytes: int, deepest: int) -> list[File]:
    """With each zip replaced by its files, as if it were their folder. All share the limits."""
    result, entries = list(files), MAX_ENTRIES
    for _ in range(deepest):
        opened = []
        for name, data in result:
            if not is_zip(data) or is_workbook(data):
                opened.append((name, data))
                continue
            inside = unpack(data, name, most_bytes, entries)
            most_bytes -= sum(len(contents) for _, contents in inside)
            entries -= len(inside)
            folder = name.removesuffix(PurePosixPath(name).suffix)
            opened += [(f"{folder}/{each}".replace("\\", "/"), held) for each, held in inside]
        result = opened
    return result


def _contents(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> bytes:
    if entry.flag_bits & 0x41:
        raise FileError(f"{name} has a password. Unpack it, and give the files themselves.")
    # Python bounds the output of deflate alone, and an entry may lie about its size.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FileError(f"{name} is packed by an unusual method. Zip it again with Deflate.")
    with archive.open(entry) as file:
        return file.read(entry.file_size + 1)


def pack(files: Iterable[File]) -> bytes:
    """A zip whose bytes depend only on the files, in whatever order they come."""
    out, seen = io.BytesIO(), set()
    with zipfile.ZipFile(out, "w") as archive:
        for place, (name, data) in enumerate(sorted(files)):
            entry = zipfile.ZipInfo(f"{place}/{name}" if name in seen else name)
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, 1)
            seen.add(name)
    return out.getvalue()
