"""The Dash app. It keeps no state of any user, so any worker can answer any request."""

from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

import dash
from flask import Flask, Response, request

from flier.resources import bundled_folder
from flier.web.dash_private import use_react_19
from flier.web.effort import start_clock
from flier.web.guard import guard
from flier.web.links import serve_links
from flier.web.messages import report_failure
from flier.web.page import find_pages
from flier.web.shell import register_shell, shell
from flier.web.static_files import finish_static_file
from flier.web.store.database import StoreError, check_store
from flier.web.store.receipts import answering

# The script sets the theme before the first frame, as Mantine will once it has loaded.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/logo.svg">{%css%}
<script src="/assets/early/theme.js"></script></head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app() -> dash.Dash:
    use_react_19()
    app = dash.Dash(
        "flier",
        title="FLiER",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(bundled_folder("assets")),
        assets_path_ignore=["^early$"],
        suppress_callback_exceptions=True,  # a page's components exist only while it shows
        compress=True,
        health_endpoint="healthz",
        on_error=report_failure,
    )
    pages = find_pages()
    register_shell(app, pages)
    app.layout = shell(app, pages)
    serve_links(app.server)
    app.server.add_url_rule("/readyz", view_func=_ready)
    _answer_repeats_once(app.server)
    guard(app)
    app.server.before_request(start_clock)
    app.server.config["COMPRESS_LEVEL"] = 1  # of gzip: a click's answers are new every time
    app.server.after_request(finish_static_file)
    headers = _security_headers(app)

    def secure(response: Response) -> Response:
        response.headers.update(headers)
        if request.is_secure:
            response.headers["Strict-Transport-Security"] = "max-age=15552000"
        return response

    app.server.after_request(secure)
    return app


def _ready() -> Response:
    try:
        check_store()
    except StoreError as error:
        words, status = str(error), 503
    else:
        words, status = "OK", 200
    return Response(words, status, {"Cache-Control": "no-store"}, "text/plain")


def _answer_repeats_once(server: Flask) -> None:
    """assets/connection.js gives each request a key, and the same one when it sends it again."""
    inner = server.wsgi_app

    def keyed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with answering(environ.get("HTTP_IDEMPOTENCY_KEY")):
            return inner(environ, start_response)

    server.wsgi_app = keyed  # type: ignore[method-assign]


def _security_headers(app: dash.Dash) -> dict[str, str]:
    policy = (
        "default-src 'self'",
        f"script-src 'self' 'unsafe-eval' {' '.join(app.csp_hashes())}",  # WebGL plots need eval
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'self'",
        "form-action 'self'",
        "frame-ancestors 'self'",
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "SAMEORIGIN",
        "Referrer-Policy": "same-origin",
        "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
    }
