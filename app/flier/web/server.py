"""The Dash app. It keeps no state of any user, so any worker can answer any request."""

import dash
from flask import Response, request

from flier.resources import bundled_folder
from flier.web.effort import start_clock
from flier.web.guard import guard
from flier.web.messages import report_failure
from flier.web.page import find_pages
from flier.web.shell import register_shell, shell
from flier.web.static_files import finish_static_file

# The script sets the theme before the first frame, as Mantine will once it has loaded.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/logo.svg">{%css%}
<script src="/assets/early/theme.js"></script></head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app() -> dash.Dash:
    # dash-mantine-components 3 needs React 19, and Dash has no public switch but an
    # environment variable that is read on import.
    dash._dash_renderer._set_react_version("19.2.4")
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
    app.layout = shell(pages)
    register_shell(app, pages)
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
