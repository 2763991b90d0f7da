"""Two plain routes: the short address of a class's door, and the step that its phones ask for."""

from flask import Flask, Response, jsonify, redirect

from flier.web.drills import JOIN_PATH
from flier.web.store import StoreError
from flier.web.store.rooms import read_step

CODE_PAGE = "/training?enter=code"


def serve_room(server: Flask) -> None:
    server.add_url_rule(JOIN_PATH, "join", lambda: redirect(CODE_PAGE))
    server.add_url_rule("/pace/<exercise_id>", view_func=_pace)


def _pace(exercise_id: str) -> Response:
    """Every phone of a class asks every second or two, which would be dear as a callback."""
    try:
        response = jsonify(step=read_step(exercise_id))
    except StoreError as error:
        response = jsonify(error=str(error))
        response.status_code = 503
    response.headers["Cache-Control"] = "no-store"
    return response
