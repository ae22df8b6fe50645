"""Serve the app under a path, such as /contagion. Routes are written as if there were none."""

import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import flask

from ..engine.errors import InputError

_SEGMENT = re.compile(r"[\w~-][\w.~-]*", re.ASCII)


def checked_prefix(text: str) -> str:
    """With a slash before it and none after, or empty."""
    segments = text.strip("/").split("/") if text.strip("/") else []
    if not all(map(_SEGMENT.fullmatch, segments)):
        raise InputError(
            f"--url-prefix takes a path of letters, digits and hyphens, like /contagion, "
            f"and '{text}' is not one."
        )
    return "".join(f"/{segment}" for segment in segments)


def mounted(app: WSGIApplication, prefix: str) -> WSGIApplication:
    def dispatch(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path == prefix or path.startswith(f"{prefix}/"):
            environ |= {"SCRIPT_NAME": prefix, "PATH_INFO": path.removeprefix(prefix) or "/"}
        elif path != "/health":  # a container's check need not know the prefix
            text = f"Contagion Monitor is under {prefix}/. A proxy must pass on the whole path.\n"
            return flask.Response(text, 404, mimetype="text/plain")(environ, start_response)
        return app(environ, start_response)

    return dispatch
