"""Files on their way from the browser, and their names in an address."""

import base64
import binascii

from flier.errors import FileError

UPLOAD = "upload:"  # then the file's key in the store


def upload_bytes(contents: object) -> bytes:
    """The file in the `contents` of a `dcc.Upload`."""
    try:
        return base64.b64decode(str(contents).partition(",")[2], validate=True)
    except binascii.Error as error:
        raise FileError("The file did not arrive whole. Upload it again.") from error
