"""The Data page's files, in and out. A page's callback cannot carry hundreds of megabytes."""

import codecs
import io
from pathlib import Path

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from ..engine.data.native import native_table
from ..engine.data.reading import limits
from ..engine.data.reading.isolation import StoppedError, apart
from ..engine.data.reading.staging import Upload
from ..engine.data.templates import TEMPLATES
from ..engine.errors import InputError, unknown
from ..engine.files import StorageError
from ..engine.spreadsheet import csv_bytes
from ..engine.store.archive import is_archive
from ..engine.store.file_cache import MissingError
from .services import Services

_ROOM_FOR_HEADERS = 2**16
_SURELY_SMALL = 5 * 2**20


def register(server: flask.Flask, services: Services) -> None:
    routes, staging = flask.Blueprint("uploads", __name__), services.workspace.staging

    @routes.post("/uploads")
    def receive() -> dict[str, str]:
        """One file as the field `file`. `upload` adds it to one under way; `kind` states it."""
        request = flask.request
        request.max_content_length = limits.FILE_BYTES + _ROOM_FOR_HEADERS
        sent = request.files.get("file")
        if sent is None:
            raise InputError("No file arrived. Send it as the form field 'file'.")
        upload = Upload.continued(staging, request.form.get("upload", ""))
        file = upload.add(sent.filename or "", sent.stream)
        if _is_archive(upload.path(file), file.name):
            upload.remove(file.key)
            raise InputError("It is a dataset with its runs. Open it with 'Import an archive'.")
        if kind := request.form.get("kind"):
            file = upload.change(file.key, {"kind": kind})
        services.audit("upload", what="file", file=file.name, upload=upload.id)
        return {"upload": upload.id}

    @routes.get("/templates/<kind>.csv")
    def template(kind: str) -> flask.Response:
        return _csv_file(_checked(kind), TEMPLATES[kind][1].encode())

    @routes.get("/tables/<dataset_id>/<kind>.csv")
    def table(dataset_id: str, kind: str) -> flask.Response:
        content = csv_bytes(native_table(services.workspace.dataset(dataset_id), _checked(kind)))
        services.audit("export", what="table", dataset=dataset_id, kind=kind)
        return _csv_file(kind, content)

    @routes.errorhandler(RequestEntityTooLarge)
    def too_large(_: Exception) -> tuple[dict[str, str], int]:
        return {"error": str(limits.too_large("The file"))}, 413

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, {MissingError: 404, StorageError: 507}.get(type(error), 400)

    server.register_blueprint(routes)


def _is_archive(path: Path, name: str) -> bool:
    """Even the directory of a zip can be huge. What is wrong with one, its reading will say."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return False
    try:
        small = path.stat().st_size < _SURELY_SMALL
        return is_archive(path) if small else bool(apart(name, is_archive, path))
    except StoppedError:
        return False


def _checked(kind: str) -> str:
    if kind not in TEMPLATES:
        raise unknown("kind of table", kind, TEMPLATES)
    return kind


def _csv_file(kind: str, content: bytes) -> flask.Response:
    marked = io.BytesIO(codecs.BOM_UTF8 + content)  # or Excel garbles the accents
    return flask.send_file(marked, "text/csv", True, f"{kind}.csv")
