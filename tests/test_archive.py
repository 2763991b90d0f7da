import io
import random
import struct
import zipfile

import pytest

from flier.archive import pack, unpack
from flier.errors import FileError, FlierError, LimitError

FILES = [("a/one.csv", b"1,2\n" * 50), ("two.csv", b"3")]


def test_files_come_back_without_clutter_whatever_their_order():
    clutter = [("__MACOSX/a/._one.csv", b""), (".DS_Store", b""), ("a/", b"")]
    assert unpack(pack(FILES + clutter), "x.zip") == FILES
    assert pack(FILES) == pack(FILES[::-1])


def test_limits_are_exact():
    assert unpack(pack(FILES), "x.zip", 201, 2) == FILES
    with pytest.raises(LimitError, match="unpacks to more"):
        unpack(pack(FILES), "x.zip", most_bytes=200)
    with pytest.raises(LimitError, match="limit of 1 files"):
        unpack(pack(FILES), "x.zip", most_entries=1)


def test_an_entry_that_understates_its_size_is_refused():
    data = pack([("big", bytes(10**6))]).replace(struct.pack("<I", 10**6), struct.pack("<I", 10))
    with pytest.raises(FileError, match="damaged"):
        unpack(data, "x.zip")


def test_a_method_without_a_bound_is_refused():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("one.csv", "1")
    with pytest.raises(FileError, match="Deflate"):
        unpack(out.getvalue(), "x.zip")


def test_a_damaged_archive_gives_its_files_or_an_error():
    refused = 0
    for seed in range(2000):
        rng, data = random.Random(seed), bytearray(pack(FILES))
        data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            assert {body for _, body in unpack(bytes(data), "x")} <= {body for _, body in FILES}
        except FlierError:
            refused += 1
    assert 0 < refused < 2000
