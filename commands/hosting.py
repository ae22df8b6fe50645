"""Put the workspace, the workers and the guarded app together, and serve."""

import errno
import logging
import signal
import socket
import threading
from contextlib import closing, suppress

import waitress
from dash import Dash

from engine.errors import InputError
from engine.files import StorageError
from engine.runs.archive import MOST_BYTES
from engine.runs.jobs import Jobs
from engine.runs.local import LocalRunner, import_models
from engine.runs.request import engine_fingerprint
from engine.runs.runner import Runner
from engine.runs.workspace import Workspace
from server import routes
from server.access import Access
from server.headers import add_headers
from server.services import Services

THREADS = 16
CONNECTIONS = 400  # a browser keeps six open; Windows can watch 512


def guarded_app(services: Services, access: Access | None = None, prefix: str = "") -> Dash:
    from app import create_app

    app: Dash = create_app(services, prefix)
    routes.register(app.server, services)
    add_headers(app)
    (access or Access()).protect(app.server)
    return app


def serve(
    access: Access,
    port: int,
    workspace_path: str | None = None,
    redis: str | None = None,
    scheduler: str | None = None,
    processes: int | None = None,
    prefix: str = "",
) -> None:
    workspace = Workspace(workspace_path, redis)
    workspace.tidy()
    engine_fingerprint()  # of the code as it is now, not after an upgrade underneath
    with (
        _bound_socket(access.host, port) as listener,
        closing(Jobs(workspace, runner := _runner(scheduler, processes))) as jobs,
    ):
        if isinstance(runner, LocalRunner):
            runner.warm_up()  # on another core, while this process loads
        import_models()  # once and here: threads that import side by side can trip each other
        with suppress(StorageError):  # on a full disk, earlier work must still open
            workspace.demo_id()
        server = waitress.create_server(
            guarded_app(Services(workspace, jobs), access, prefix).server,
            sockets=[listener],
            threads=THREADS,
            connection_limit=CONNECTIONS,
            max_request_body_size=MOST_BYTES,
            ident="",
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # warns at every busy moment
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        host = f"[{access.host}]" if ":" in access.host else access.host
        address = f"http://{host}:{listener.getsockname()[1]}{prefix and prefix + '/'}"
        print(f"Contagion Monitor is at {address}", flush=True)
        print(f"Workspace: {workspace.path}. Ctrl-C stops the server.", flush=True)
        server.run()


def _runner(scheduler: str | None, processes: int | None) -> Runner:
    if not scheduler:
        return LocalRunner(processes)
    from engine.runs.cluster import ClusterRunner

    return ClusterRunner(scheduler)


def _bound_socket(host: str, port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise InputError(f"There is no port {port}. Choose one from 1 to 65535.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from None
        raise InputError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Check --host and --port."
        ) from None
