"""Who may reach the server. Every request passes here before any route."""

import hmac
import socket
import threading
from collections.abc import Iterable
from contextlib import ExitStack
from time import monotonic
from urllib.parse import urlsplit

import flask

from ..engine.errors import InputError
from ..engine.files import ReadOnlyError, read_only
from .proxy import Proxy, checked_header, digest, header_text, parse_address
from .roles import Roles

WRONG_PASSWORDS_A_MINUTE = 20
_PAGE_RULES = ("/", "/<path:path>")


class Access:
    def __init__(
        self,
        host: str = "127.0.0.1",
        password: str | None = None,
        user_header: str | None = None,
        trusted_proxies: Iterable[str] = (),
        host_names: Iterable[str] = (),
        proxy_secret: str | None = None,
        roles: Roles | None = None,
    ) -> None:
        self.host = host
        self._password, self._roles = password, roles
        self._user_header = checked_header("--user-header", user_header)
        self._given_places = set(map(_checked_place, filter(None, host_names)))
        self._given_names = set(map(_host_name, self._given_places))
        self._names = {"localhost", _host_name(host), *self._given_names} - {""}
        self._local = _is_loopback(host)
        if not self._local:
            self._names.add(socket.gethostname().lower())
        proxies = list(trusted_proxies)
        self._proxy = Proxy(proxies, proxy_secret)
        if (proxies or proxy_secret) and not (password or user_header):
            raise InputError(
                "Behind a proxy, users must sign in. Set a password in CONTAGION_PASSWORD, or "
                "name the proxy's user header with --user-header."
            )
        if roles and not user_header:
            raise InputError(
                "Roles need --user-header: the name that goes with a password is not checked."
            )
        # A host name on loopback means that a proxy brings other machines here.
        if (not self._local or self._given_names) and not (password or user_header):
            place = host if not self._local else ", ".join(sorted(self._given_names))
            raise InputError(
                f"On {place or 'every address'}, other machines could read the data. Set a "
                "password in CONTAGION_PASSWORD, or name a trusted proxy's user header with "
                "--user-header."
            )
        self._lock = threading.Lock()
        self._minute, self._failures = 0, dict[str, set[bytes]]()

    def protect(self, server: flask.Flask) -> None:
        server.before_request_funcs.setdefault(None, []).insert(0, self._admit)
        server.teardown_request(lambda _: flask.g.pop("role", ExitStack()).close())
        server.register_error_handler(ReadOnlyError, lambda error: ({"error": str(error)}, 403))

    def _admit(self) -> flask.Response | None:
        request = flask.request
        if not self._is_ours(_host_name(request.headers.get("Host", ""))):
            return _refusal(400, "This host name is not known here. Start with --allow-host NAME.")
        if self._is_cross_site(request):
            return _refusal(
                403,
                "Requests from other sites are not accepted. If this is the server's own "
                "address, start it with --allow-host NAME:PORT.",
            )
        if self._user_header or self._password:
            flask.g.address = self._proxy.client(request)
        if self._user_header and self._proxy.sent(request):
            flask.g.user = header_text(request, self._user_header)[:200]
            if flask.g.user:
                _give_role(not self._roles or self._roles.may_edit(flask.g.user, request))
                return None
        if self._password:
            _give_role(not self._roles)  # anyone with the password can give an editor's name
            return self._check_password(request, self._password)
        if self._user_header:
            return _refusal(401, "Sign in through your organisation's proxy.")
        return None

    def _is_ours(self, name: str) -> bool:
        """Another site can point its own name at this server, but not a bare address."""
        if address := parse_address(name):
            return address.is_loopback or not self._local
        return name in self._names

    def _is_cross_site(self, request: flask.Request) -> bool:
        headers, reading = request.headers, request.method in ("GET", "HEAD")
        if headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            to_a_page = request.url_rule is not None and request.url_rule.rule in _PAGE_RULES
            return not (reading and to_a_page and headers.get("Sec-Fetch-Dest") == "document")
        origin = headers.get("Origin") or (None if reading else headers.get("Referer"))
        if origin is None:
            return False
        return not self._is_own_origin(origin.lower(), headers["Host"].lower())

    def _is_own_origin(self, origin: str, host: str) -> bool:
        """A proxy may rewrite Host or drop its port, and the browser still sends the public one."""
        scheme, _, rest = origin.partition("://")
        place = rest.partition("/")[0]
        if place in (host, *self._given_places, *self._given_names):
            return True
        # Over TLS, Sec-Fetch-Site has already told of a page on another port of our host.
        name = _host_name(place)
        port_unknown = host == name or _host_name(host) != name
        return scheme == "https" and name in self._given_places and port_unknown

    def _check_password(self, request: flask.Request, password: str) -> flask.Response | None:
        given = request.authorization
        if given and given.type == "basic":
            with self._lock:
                if (minute := int(monotonic() // 60)) != self._minute:
                    self._minute, self._failures = minute, {}
                # Distinct guesses: a tab that polls with an old password locks nobody out.
                failures = self._failures.setdefault(flask.g.address, set())
                if len(failures) >= WRONG_PASSWORDS_A_MINUTE:
                    return _refusal(429, "Too many wrong passwords. Try again in a minute.")
                guess = digest(given.password or "")
                if hmac.compare_digest(guess, digest(password)):
                    flask.g.user = (given.username or "").strip()[:200] or "anonymous"
                    return None
                failures.add(guess)
        response = _refusal(401, "Sign in with your own name and the server's password.")
        response.headers["WWW-Authenticate"] = 'Basic realm="Contagion Monitor", charset="UTF-8"'
        return response


def _give_role(may_edit: bool) -> None:
    """Until the request ends."""
    flask.g.role = ExitStack()
    flask.g.role.enter_context(read_only(not may_edit))


def _refusal(status: int, message: str) -> flask.Response:
    return flask.Response(message + "\n", status, mimetype="text/plain")


def _host_name(host: str) -> str:
    try:
        return "" if set(host) & set("@/\\?#") else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _checked_place(text: str) -> str:
    if not _host_name(text):
        raise InputError(
            f"--allow-host takes a name, like monitor.example or monitor.example:8443, "
            f"and '{text}' is not one."
        )
    return text.lower()


def _is_loopback(host: str) -> bool:
    address = parse_address(host)
    return address.is_loopback if address else host.lower() == "localhost"
