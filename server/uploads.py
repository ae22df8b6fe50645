"""Files come in by a multipart route: a page's callback cannot carry hundreds of megabytes."""

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from engine.data.reading import limits
from engine.data.reading.staging import Upload
from engine.errors import InputError
from engine.runs.files import StorageError

from .services import Services

_ROOM_FOR_HEADERS = 2**16


def register(server: flask.Flask, services: Services) -> None:
    routes, staging = flask.Blueprint("uploads", __name__), services.workspace.staging

    @routes.post("/uploads")
    def receive() -> dict[str, str]:
        """One file as the field `file`. The field `upload` adds it to an upload under way."""
        request = flask.request
        request.max_content_length = limits.FILE_BYTES + _ROOM_FOR_HEADERS
        sent = request.files.get("file")
        if sent is None:
            raise InputError("No file arrived. Send it as the form field 'file'.")
        id = request.form.get("upload")
        upload = Upload(staging, id) if id else Upload.begin(staging)
        file = upload.add(sent.filename or "", sent.stream)
        services.audit("upload", what="file", file=file.name, upload=upload.id)
        upload.readings(file)  # now, while the browser shows this file's progress
        return {"upload": upload.id}

    @routes.errorhandler(RequestEntityTooLarge)
    def too_large(_: Exception) -> tuple[dict[str, str], int]:
        return {"error": str(limits.too_large("The file"))}, 413

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 507 if isinstance(error, StorageError) else 400

    server.register_blueprint(routes)
