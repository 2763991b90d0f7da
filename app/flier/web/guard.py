"""Refuses a request that no page would send, and answers every failure in plain words."""

import logging
from functools import cache
from typing import Any

from dash import Dash
from dash.exceptions import DependencyException
from flask import Response, jsonify, request
from werkzeug.exceptions import BadRequest, HTTPException, RequestEntityTooLarge

from flier.web.dash_private import CALLBACK_PATH, wiring_of, wirings
from flier.web.header import NETWORK_FILE
from flier.web.store.limits import BYTES_PER_MB, limits

MOST_BYTES_WITHOUT_A_FILE = BYTES_PER_MB
_UNKNOWN = "The server does not know this request. FLiER may have been updated: reload the page."
_log = logging.getLogger(__name__)


def guard(app: Dash) -> None:
    """Dash trusts the frame of a callback's request. The values in it are the page's to check."""
    upload_mb = limits().upload_mb
    as_base64 = round(upload_mb * BYTES_PER_MB * 4 / 3)
    app.server.config["MAX_CONTENT_LENGTH"] = as_base64 + MOST_BYTES_WITHOUT_A_FILE
    known = cache(lambda: wirings(app))  # at the first request, when all are registered

    def check_callback() -> None:
        if request.path != CALLBACK_PATH or request.method != "POST":
            return
        try:
            size = len(request.get_data())
        except RequestEntityTooLarge as error:
            raise RequestEntityTooLarge(
                f"This server takes {upload_mb:g} MB of files at a time (FLIER_MAX_UPLOAD_MB). "
                "Send them one by one, or use the flier command."
            ) from error
        if not (wiring := wiring_of(_body(), known())):
            raise BadRequest(_UNKNOWN)
        if size > MOST_BYTES_WITHOUT_A_FILE and not any(map(_takes_a_file, wiring.inputs)):
            raise RequestEntityTooLarge("That is more text than a page can send. Shorten it.")

    app.server.before_request(check_callback)
    app.server.register_error_handler(HTTPException, _refusal)
    app.server.register_error_handler(DependencyException, lambda _: _plain("No such file.", 404))
    app.server.register_error_handler(Exception, _failure)


def _body() -> Any:
    if "Content-Encoding" in request.headers:  # it would unpack to more than the limit
        raise BadRequest(_UNKNOWN)
    try:
        return request.get_json()
    except (BadRequest, RecursionError) as error:
        raise BadRequest("The request did not arrive whole. Try again.") from error


def _takes_a_file(name: str) -> bool:
    return name.endswith(".contents") or name == f"{NETWORK_FILE}.data"


def _refusal(error: HTTPException) -> Response:
    return _plain(error.description or error.name, error.code or 400)


def _failure(error: Exception) -> Response:
    _log.error("A request for %r failed", request.path, exc_info=error)
    return _plain("The server's log has the cause.", 500)


def _plain(message: str, status: int) -> Response:
    """assets/connection.js shows it."""
    response = jsonify(error=message)
    response.status_code = status
    return response
