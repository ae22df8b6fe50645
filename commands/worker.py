"""contagion worker ADDRESS"""

import asyncio
import logging
from argparse import ArgumentParser, Namespace
from contextlib import AsyncExitStack, suppress
from typing import Any

from .options import positive, tell
from .stopping import stop_on_signals

_OPTIONS: dict[str, Any] = {
    "nthreads": 1,
    "memory_limit": 0,  # with one, Dask would spill confidential data to this machine's disk
    "dashboard_address": "127.0.0.1:0",  # of its status pages, which ask for no password
    "silence_logs": logging.WARNING,
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "address", metavar="ADDRESS", help="the scheduler, like tcp://HOST:8786 or tls://HOST:8786"
    )
    parser.add_argument(
        "--processes", metavar="N", type=positive, help="default: one a core, up to four"
    )


def run(arguments: Namespace) -> int:
    from ..engine.runs.scheduler import connect
    from ..engine.runs.worker import cores

    connect(arguments.address).close()  # a worker by itself would wait in silence
    stop_on_signals()
    with suppress(KeyboardInterrupt):  # its ordinary end
        asyncio.run(_work(arguments.address, arguments.processes or cores()))
    return 0


async def _work(address: str, processes: int) -> None:
    import dask
    from distributed import Nanny
    from distributed.comm import get_address_host
    from distributed.utils import get_ip

    from ..engine.runs.scheduler import security

    dask.config.set({"distributed.worker.profile.enabled": False})  # it samples all the time
    # Only the network that leads to the scheduler: by itself, a worker listens on every one.
    options = _OPTIONS | {"host": get_ip(get_address_host(address)), "security": security(address)}
    async with AsyncExitStack() as stack:
        # A nanny restarts its process if that dies.
        nannies = [
            await stack.enter_async_context(Nanny(address, **options)) for _ in range(processes)
        ]
        tell([f"Joined {address} with {processes} process{'es' * (processes > 1)}."])
        await asyncio.gather(*(nanny.finished() for nanny in nannies))
