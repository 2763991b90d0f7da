"""How the way into a class is shown: its short address, its code and its QR code."""

from typing import Any

import segno
from dash import html
from flask import request

from flier.web.drills import JOIN_PATH
from flier.web.store.rooms import Room

_LONGEST_ORIGIN = 300


def join_link(exercise_id: str) -> str:
    return f"/training?join={exercise_id}"


def spaced(code: str) -> str:
    return f"{code[:3]} {code[3:]}"


def way_in(room: Room) -> Any:
    """The QR code holds the long link, so the limit on wrong codes never stops a camera."""
    # Behind a proxy only the browser knows this server's address, and it says so in each request.
    origin = (request.origin or request.host_url).rstrip("/")[:_LONGEST_ORIGIN]
    picture = segno.make_qr(origin + join_link(room.exercise_id), error="m")
    source = picture.svg_data_uri(light="#fff", omitsize=True)
    address = html.Strong(origin.partition("://")[2] + JOIN_PATH)
    words = [
        html.P(["Go to ", address, " and type"]),
        html.Div(spaced(room.code), className="class-code"),
    ]
    image = html.Img(src=source, alt="QR code of the trainees' link")
    return html.Div([html.Div(words), image], className="way-in")
