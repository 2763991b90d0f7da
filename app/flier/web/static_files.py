"""Scripts, styles and icons: rightly typed, compressed once, and kept by the browser."""

import gzip
import hashlib
from pathlib import PurePosixPath

from flask import Response, request

from flier.cache import Cache
from flier.web.dash_private import SCRIPTS_PATH

_FOLDERS = ("/assets/", SCRIPTS_PATH)
# Python asks the system, and some Windows machines call a script text/plain. No browser runs that.
_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
    ".woff2": "font/woff2",
}
_HOUR_S, _YEAR_S = 3600, 365 * 24 * 3600
_packed: Cache[bytes, bytes] = Cache(256)


def finish_static_file(response: Response) -> Response:
    """Without this, a class that arrives together has plotly.js compressed thirty times."""
    if not request.path.startswith(_FOLDERS) or response.status_code not in (200, 304):
        return response
    if known := _TYPES.get(PurePosixPath(request.path).suffix):
        response.mimetype = known
    if not response.cache_control.max_age:
        response.cache_control.no_cache = None
        # Dash puts the file's time in `m`, so a changed file has another address.
        response.cache_control.max_age = _YEAR_S if "m" in request.args else _HOUR_S
    is_font = request.path.endswith(".woff2")
    if response.status_code == 200 and not is_font and request.accept_encodings["gzip"]:
        response.direct_passthrough = False
        data = response.get_data()
        digest = hashlib.sha256(data).digest()
        response.set_data(_packed.get_or_make(digest, lambda: gzip.compress(data, 6, mtime=0)))
        response.content_encoding = "gzip"
        if tag := response.get_etag()[0]:
            response.set_etag(tag, weak=True)
        response.make_conditional(request)
    return response
