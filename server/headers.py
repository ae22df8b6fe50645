"""Headers that keep a browser from contacting any other host, or storing the data."""

import mimetypes

import flask
from dash import Dash

_POLICY = (
    "default-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Plotly and Mantine style elements as they draw
    "img-src 'self' data: blob:",  # a chart's export passes through an image
    "font-src 'self' data:",
    "connect-src 'self' data: blob:",
    "object-src 'none'",
    "base-uri 'self'",
    "form-action 'self'",
    "frame-ancestors 'self'",
)
_PROGRAM_FILES = ("/_dash-component-suites/", "/assets/", "/_favicon.ico")
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def add_headers(app: Dash) -> None:
    # Windows' registry often calls a script plain text, which `nosniff` then forbids to run.
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)

    @app.server.after_request
    def secure(response: flask.Response) -> flask.Response:
        # Asked each time: Dash gathers some of its inline scripts only at the first request.
        hashes = app.csp_hashes() if response.mimetype == "text/html" else []
        scripts = " ".join(["script-src 'self'", *hashes])
        headers = response.headers
        headers.setdefault("Content-Security-Policy", "; ".join([*_POLICY, scripts]))
        headers["X-Content-Type-Options"] = "nosniff"
        headers["Referrer-Policy"] = "same-origin"
        headers["Cross-Origin-Resource-Policy"] = "same-origin"
        if not flask.request.path.startswith(_PROGRAM_FILES):
            headers["Cache-Control"] = "no-store"
        return response
