"""What a proxy in front of the server says about a request, and when to believe it."""

import hashlib
import hmac
import re
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import flask

from ..engine.errors import InputError

SECRET_HEADER = "X-Proxy-Secret"
_LOOPBACK = ("127.0.0.1", "::1")


class Proxy:
    """Believed if it calls from a trusted address and, where there is a secret, sends it."""

    def __init__(self, addresses: Iterable[str] = (), secret: str | None = None) -> None:
        self._secret = (secret or "").strip()
        try:
            self._networks = [ip_network(a, strict=False) for a in list(addresses) or _LOOPBACK]
        except ValueError as error:
            raise InputError(f"--trusted-proxy: {error}. Write it like 10.0.0.5.") from None

    def sent(self, request: flask.Request) -> bool:
        if not self._is_trusted(parse_address(request.remote_addr or "")):
            return False
        given = header_text(request, SECRET_HEADER)
        return not self._secret or hmac.compare_digest(digest(given), digest(self._secret))

    def client(self, request: flask.Request) -> str:
        """Each proxy appends its caller, so the client is the last address that is not a proxy."""
        client = request.remote_addr or ""
        if self.sent(request):
            for entry in reversed(request.headers.get("X-Forwarded-For", "").split(",")):
                if not (address := parse_address(_without_port(entry.strip()))):
                    break
                client = str(address)
                if not self._is_trusted(address):
                    break
        return client

    def _is_trusted(self, address: IPv4Address | IPv6Address | None) -> bool:
        return address is not None and any(address in network for network in self._networks)


def checked_header(flag: str, name: str | None) -> str | None:
    if name and "_" in name:
        raise InputError(
            f"{flag}: web servers drop a header with an underscore, so '{name}' would never "
            f"arrive. Have the proxy send it as {name.replace('_', '-')}, and name that here."
        )
    if name and not re.fullmatch("[A-Za-z0-9-]+", name):
        raise InputError(f"{flag} takes a header's name, like X-Remote-User, not '{name}'.")
    return name


def header_text(request: flask.Request, name: str) -> str:
    """Headers arrive as Latin-1, though nearly every proxy writes UTF-8."""
    text = request.headers.get(name, "")
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return text.strip()


def digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="surrogateescape")).digest()


def parse_address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(name)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _without_port(entry: str) -> str:
    """Microsoft's proxies write 192.0.2.1:50123 and [2001:db8::1]:50123."""
    found = re.fullmatch(r"\[(.+)\](?::\d+)?|([^:]+):\d+", entry)
    return found[1] or found[2] if found else entry
