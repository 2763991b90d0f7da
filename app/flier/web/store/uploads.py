"""Uploaded networks and recordings, kept under a key made from their content."""

import hashlib
import zlib
from pathlib import PureWindowsPath

import sqlalchemy as sa

from flier.errors import LimitError
from flier.web.store.database import NotStoredError, now_s, reading, storable, writing
from flier.web.store.limits import BYTES_PER_MB, limits
from flier.web.store.schema import uploads
from flier.web.store.tokens import lookup_key

_ROW_BYTES = 4096  # charged for every file, so that tiny ones cannot grow the table without end
_NAME_LENGTH = 200


def save_upload(data: bytes, filename: str) -> str:
    """Store a file and return its key: 32 hex digits, the same for the same name and bytes."""
    # A Windows path knows both separators. The end of a long name is kept for its suffix.
    name = PureWindowsPath(storable(filename)).name[-_NAME_LENGTH:] or "upload"
    allowed = limits()
    if len(data) > allowed.upload_mb * BYTES_PER_MB:
        raise LimitError(
            f"{name} is {len(data) / BYTES_PER_MB:.3g} MB, and this server takes files of up to "
            f"{allowed.upload_mb:g} MB (FLIER_MAX_UPLOAD_MB)."
        )
    key = hashlib.sha256(name.encode() + b"\0" + data).hexdigest()[:32]
    compressed = zlib.compress(data, level=1)
    size = len(compressed) + _ROW_BYTES
    with writing("uploads") as connection:
        if connection.scalar(sa.select(uploads.c.key).where(uploads.c.key == key)):
            return key
        used = int(connection.scalar(sa.select(sa.func.sum(uploads.c.stored_bytes))) or 0)
        if used + size > allowed.stored_mb * BYTES_PER_MB:
            raise LimitError(
                f"There is no room for {name}: this server keeps {allowed.stored_mb:g} MB of "
                "uploads. Whoever runs it can remove old ones or raise FLIER_MAX_STORED_MB."
            )
        connection.execute(
            uploads.insert().values(
                key=key,
                filename=name,
                stored_bytes=size,
                created_s=now_s(connection),
                compressed=compressed,
            )
        )
    return key


def load_upload(key: str) -> tuple[bytes, str]:
    """The bytes and the name of a stored file."""
    with reading() as connection:
        row = connection.execute(uploads.select().where(uploads.c.key == lookup_key(key))).first()
    if row is None:
        raise NotStoredError("This server has no such uploaded file. Upload it again.")
    return zlib.decompress(row.compressed), row.filename
