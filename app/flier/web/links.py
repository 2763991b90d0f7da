"""Short links. `link=KEY` in an address stands for its longest keys, which are in the store.

assets/links.js makes and reads them, so a page's `query` is always whole.
"""

from contextlib import suppress
from urllib.parse import parse_qsl, urlencode

from flask import Flask, request

from flier.errors import FlierError, LimitError, OptionError
from flier.web.address import LONGEST_QUERY, query_value
from flier.web.store import NotStoredError, load_upload, save_upload
from flier.web.store.database import storable

_FILENAME = "a long link"


def serve_links(server: Flask) -> None:
    def store_link() -> dict[str, str]:
        request.max_content_length = 2 * LONGEST_QUERY
        try:
            return {"key": _save(request.get_json())}
        except FlierError as error:
            return {"error": str(error)}

    def read_link(key: str) -> dict[str, str]:
        try:
            return {"query": _load(key)}
        except FlierError as error:
            return {"error": str(error)}

    server.add_url_rule("/links", view_func=store_link, methods=["POST"])
    server.add_url_rule("/links/<key>", view_func=read_link)


def query_of(link: str) -> str:
    """The whole query of a link that a user pasted. Keys in the link outrank stored ones."""
    query = link.partition("?")[2].partition("#")[0]
    if not (key := query_value(query, "link")):
        return query
    own, stored = (parse_qsl(text, keep_blank_values=True) for text in (query, _load(key)))
    pairs = dict(own)
    merged = [pair for pair in stored if pair[0] not in pairs] + own
    return urlencode([pair for pair in merged if pair[0] != "link"], safe=":,", errors="replace")


def _save(query: object) -> str:
    if not isinstance(query, str):
        raise OptionError("That is not a link.")
    if len(query) > LONGEST_QUERY:
        raise LimitError(f"The link is longer than {LONGEST_QUERY:,} characters.")
    return save_upload(storable(query).encode(), _FILENAME)


def _load(key: str) -> str:
    with suppress(NotStoredError):
        data, filename = load_upload(key)
        if filename == _FILENAME:
            return data.decode(errors="replace")
    raise NotStoredError("This link is cut short, or it was made on another server.")
