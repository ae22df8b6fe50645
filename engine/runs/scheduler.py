"""Reach a Dask scheduler, over TLS if its address says so."""

import asyncio
import os
import ssl
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError, listing

CONNECT_SECONDS = 10
ANSWER_SECONDS = 2
_TLS_FILES = ("CONTAGION_TLS_CA", "CONTAGION_TLS_CERT", "CONTAGION_TLS_KEY")


def import_distributed() -> ModuleType:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A cluster needs the cluster extra: pip install "contagion-monitor[cluster]".'
        ) from None
    return distributed


def security(address: str) -> Any:
    """From our variables, or else from Dask's own configuration."""
    distributed = import_distributed()
    files = {name: os.environ.get(name, "") for name in _TLS_FILES}
    if not any(files.values()):
        found = distributed.Security()
        if address.startswith("tls://") and not found.tls_ca_file:
            raise InputError(f"{address} needs certificates. Name them in {listing(_TLS_FILES)}.")
        return found
    if not address.startswith("tls://"):
        raise InputError(
            f"Certificates are set, but {address} would not be encrypted. "
            "Write the scheduler's address as tls://HOST:8786."
        )
    if lacking := [name for name, path in files.items() if not Path(path).is_file()]:
        raise InputError(f"TLS needs three files. There is none at {listing(lacking)}.")
    authority, certificate, key = (str(Path(path).resolve()) for path in files.values())
    found = distributed.Security(
        require_encryption=True,
        tls_ca_file=authority,
        tls_client_cert=certificate,
        tls_client_key=key,
        tls_worker_cert=certificate,
        tls_worker_key=key,
    )
    try:
        found.get_connection_args("client")
    except OSError as error:
        raise InputError(
            f"The files in {listing(_TLS_FILES)} cannot be used ({error}). They must be readable, "
            "in PEM format, and the key must be the certificate's."
        ) from error
    return found


def connect(address: str) -> Any:
    options = {"security": security(address), "timeout": CONNECT_SECONDS, "set_as_default": False}
    try:
        return import_distributed().Client(address, **options)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise _unreached(address, error) from error


def _unreached(address: str, error: Exception) -> InputError:
    if isinstance(error.__cause__, ssl.SSLCertVerificationError):
        return InputError(
            f"The scheduler at {address} has a certificate that is not accepted "
            f"({error.__cause__.verify_message}). Check CONTAGION_TLS_CA."
        )
    way_out = (
        "check that it uses TLS and that one authority signed its certificate and this one"
        if address.startswith("tls://")
        else "correct the address, which looks like tcp://HOST:8786, or tls://HOST:8786 with TLS"
    )
    return InputError(
        f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or {way_out}."
    )


def worker_count(address: str) -> int | None:
    """None if the scheduler does not answer. A client would wait for it to come back."""

    async def ask() -> int:
        arguments = security(address).get_connection_args("client")
        async with import_distributed().rpc(address, connection_args=arguments) as scheduler:
            return len(await scheduler.ncores())

    try:
        return asyncio.run(asyncio.wait_for(ask(), ANSWER_SECONDS))
    except (OSError, InputError):
        return None
