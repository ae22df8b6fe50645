"""Who may reach the server. Every request passes here before any route."""

import hashlib
import hmac
import socket
import threading
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from time import monotonic
from urllib.parse import urlsplit

import flask

from engine.errors import InputError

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
    ) -> None:
        self.host = host
        self._password, self._user_header = password, user_header
        self._given_names = {_host_name(name) for name in host_names} - {""}
        self._names = {"localhost", _host_name(host), *self._given_names} - {""}
        self._local = _is_loopback(host)
        if not self._local:
            self._names.add(socket.gethostname().lower())
        proxies = list(trusted_proxies)
        if proxies and not user_header:
            raise InputError("--trusted-proxy needs --user-header, the header that names the user.")
        try:
            self._proxies = [ip_network(p, strict=False) for p in proxies or ("127.0.0.1", "::1")]
        except ValueError as error:
            raise InputError(f"--trusted-proxy: {error}. Write it like 10.0.0.5.") from None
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

    def _admit(self) -> flask.Response | None:
        request = flask.request
        if not self._is_ours(_host_name(request.headers.get("Host", ""))):
            return _refusal(400, "This host name is not known here. Start with --allow-host NAME.")
        if self._is_cross_site(request):
            return _refusal(403, "Requests from other sites are not accepted.")
        if self._user_header and self._from_proxy(request):
            flask.g.user = request.headers.get(self._user_header, "").strip()[:200]
            if flask.g.user:
                return None
        if self._password:
            return self._check_password(request, self._password)
        if self._user_header:
            return _refusal(401, "Sign in through your organisation's proxy.")
        return None

    def _is_ours(self, name: str) -> bool:
        """Another site can point its own name at this server, but not a bare address."""
        if address := _address(name):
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
        place = origin.partition("://")[2].partition("/")[0].lower()
        # A proxy may rewrite Host, and the browser still sends the public name.
        return place != headers["Host"].lower() and place not in self._given_names

    def _from_proxy(self, request: flask.Request) -> bool:
        peer = _address(request.remote_addr or "")
        return peer is not None and any(peer in network for network in self._proxies)

    def _check_password(self, request: flask.Request, password: str) -> flask.Response | None:
        given = request.authorization
        if given and given.type == "basic":
            with self._lock:
                if (minute := int(monotonic() // 60)) != self._minute:
                    self._minute, self._failures = minute, {}
                # Distinct guesses: a tab that polls with an old password locks nobody out.
                failures = self._failures.setdefault(request.remote_addr or "", set())
                if len(failures) >= WRONG_PASSWORDS_A_MINUTE:
                    return _refusal(429, "Too many wrong passwords. Try again in a minute.")
                guess = _digest(given.password or "")
                if hmac.compare_digest(guess, _digest(password)):
                    flask.g.user = (given.username or "").strip()[:200] or "anonymous"
                    return None
                failures.add(guess)
        response = _refusal(401, "Sign in with your own name and the server's password.")
        response.headers["WWW-Authenticate"] = 'Basic realm="Contagion Monitor", charset="UTF-8"'
        return response


def _digest(password: str) -> bytes:
    return hashlib.sha256(password.encode(errors="surrogateescape")).digest()


def _refusal(status: int, message: str) -> flask.Response:
    return flask.Response(message + "\n", status, mimetype="text/plain")


def _host_name(host: str) -> str:
    try:
        return "" if set(host) & set("@/\\?#") else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(name)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"
