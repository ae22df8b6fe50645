"""Put the workspace, the workers and the guarded app together, and serve."""

import errno
import logging
import socket
from contextlib import closing, suppress

import waitress
from dash import Dash

from ..engine.errors import InputError
from ..engine.files import StorageError
from ..engine.runs.jobs import Jobs
from ..engine.runs.local import LocalRunner
from ..engine.runs.request import engine_fingerprint
from ..engine.runs.runner import Runner
from ..engine.runs.worker import import_models
from ..engine.store.archive import MOST_BYTES
from ..engine.store.workspace import Workspace
from ..server import routes
from ..server.access import Access
from ..server.headers import add_headers
from ..server.holder import announce, holding
from ..server.services import Services
from .stopping import stop_on_signals

THREADS = 16
CONNECTIONS = 400  # a browser keeps six open; Windows can watch 512


def guarded_app(services: Services, access: Access | None = None, prefix: str = "") -> Dash:
    from ..app import create_app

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
    engine_fingerprint()  # of the code as it is now, not after an upgrade underneath
    with (
        holding(workspace.path),
        _bound_socket(access.host, port) as listener,
        closing(Jobs(workspace, runner := _runner(scheduler, processes))) as jobs,
    ):
        host = f"[{access.host}]" if ":" in access.host else access.host
        address = f"http://{host}:{listener.getsockname()[1]}{prefix and prefix + '/'}"
        announce(workspace.path, address)
        workspace.tidy()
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
            clear_untrusted_proxy_headers=False,  # `Access` decides whom to believe
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # warns at every busy moment
        stop_on_signals()
        print(f"Contagion Monitor is at {address}", flush=True)
        print(f"Workspace: {workspace.path}. Ctrl-C stops the server.", flush=True)
        server.run()


def _runner(scheduler: str | None, processes: int | None) -> Runner:
    if not scheduler:
        return LocalRunner(processes)
    from ..engine.runs.cluster import ClusterRunner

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
