"""What pages and routes share."""

from dataclasses import dataclass

import flask

from ..engine.runs.jobs import Jobs
from ..engine.store import audit
from ..engine.store.workspace import Workspace


@dataclass(frozen=True)
class Services:
    workspace: Workspace
    jobs: Jobs

    def user(self) -> str:
        """Who made this request: the name that access control found, or else the machine's user."""
        name = flask.g.get("user") if flask.has_request_context() else None
        return name or audit.local_user()

    def audit(self, action: str, /, **details: object) -> None:
        """Log an `upload`, `edit`, `run`, `cancel`, `export` or `delete`, with the ids touched."""
        if flask.has_request_context():
            details = {"address": flask.g.get("address", flask.request.remote_addr), **details}
        audit.record(self.workspace.path, self.user(), action, **details)
