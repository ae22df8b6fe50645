"""Plain routes beside the pages: health, a run's files, archives and the feed."""

import io
import tempfile
from pathlib import Path

import flask

from ..engine.analyses.confidential import MODES
from ..engine.errors import InputError, unknown
from ..engine.files import StorageError, check_may_write, writing_to
from ..engine.routine.figures import figures_csv
from ..engine.runs.folder import run_zip
from ..engine.runs.request import engine_fingerprint
from ..engine.spreadsheet import safe_filename
from ..engine.store.archive import export_archive, import_archive
from ..engine.store.file_cache import MissingError
from .faults import Faults
from .services import Services

MOST_CALLBACK_BYTES = 50 * 2**20  # parsed in memory, unlike a file


def register(server: flask.Flask, services: Services) -> None:
    routes, workspace = flask.Blueprint("workspace", __name__), services.workspace
    faults = Faults(services)

    @routes.before_app_request
    def bound_callbacks() -> None:
        if flask.request.is_json:
            flask.request.max_content_length = MOST_CALLBACK_BYTES

    @routes.get("/health")
    def health() -> tuple[dict[str, object], int, dict[str, str]]:
        """Faults leave the status at 200, or a balancer would cut off those who can browse."""
        program = {"X-Contagion-Program": engine_fingerprint()[:12]}
        if not (workspace.path / "workspace.json").exists():
            gone = "The server cannot find its workspace, so nothing can be opened or saved."
            return {"status": "the workspace is gone", "troubles": [gone]}, 503, program
        if found := faults.now():
            status = 503 if "strict" in flask.request.args else 200
            return {"status": "degraded", "troubles": found}, status, program
        return {"status": "ok"}, 200, program

    @routes.get("/runs/<id>.zip")
    def download_run(id: str) -> flask.Response:
        result = workspace.run(id)
        content = io.BytesIO(run_zip(result))
        services.audit("export", what="run", run=id)
        name = safe_filename(f"{result.model}-{id}.zip")
        return flask.send_file(content, "application/zip", True, name)

    @routes.get("/archives/<dataset_id>.zip")
    def download_archive(dataset_id: str) -> flask.Response:
        info, content = workspace.dataset_info(dataset_id), io.BytesIO()
        export_archive(workspace, dataset_id, content)  # in memory: it works on a full disk
        services.audit("export", what="archive", dataset=dataset_id)
        content.seek(0)
        name = f"{safe_filename(info.name or dataset_id)}-archive.zip"
        return flask.send_file(content, "application/zip", True, name)

    @routes.get("/feed/<path:name>/figures.csv")
    def feed(name: str) -> flask.Response:
        mode = flask.request.args.get("confidential")
        if mode is not None and mode not in MODES:
            raise unknown("confidential mode", mode, MODES)
        try:
            dataset_id = workspace.versions.named(name).latest
        except InputError as error:
            return flask.make_response({"error": str(error)}, 404)
        content = figures_csv(workspace, dataset_id, mode)
        services.audit("export", what="feed", dataset=dataset_id, confidential=mode)
        return flask.Response(content, mimetype="text/csv", headers={"Cache-Control": "no-store"})

    @routes.post("/archives")
    def upload_archive() -> dict[str, str]:
        check_may_write()  # before the file is unpacked from the request
        upload = flask.request.files.get("file")
        if upload is None:
            raise InputError("No file arrived. Send the archive as the form field 'file'.")
        # On Windows a scanner may still hold the file; a later start removes what is left.
        with (
            writing_to(workspace.staging),
            tempfile.TemporaryDirectory(dir=workspace.staging, ignore_cleanup_errors=True) as f,
        ):
            upload.save(Path(f, "archive.zip"))
            dataset_id = import_archive(workspace, Path(f, "archive.zip"))
        services.audit("upload", what="archive", dataset=dataset_id, file=upload.filename)
        return {"dataset": dataset_id}

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[dict[str, str], int]:
        status = {MissingError: 404, StorageError: 507}.get(type(error), 400)
        return {"error": str(error)}, status

    server.register_blueprint(routes)
