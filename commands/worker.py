"""contagion worker ADDRESS"""

import asyncio
import signal
from argparse import ArgumentParser, Namespace
from contextlib import AsyncExitStack

from .options import positive, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("address", metavar="ADDRESS", help="the scheduler, like tcp://HOST:8786")
    parser.add_argument(
        "--processes", metavar="N", type=positive, help="default: one a core, up to four"
    )


def run(arguments: Namespace) -> int:
    from engine.runs.cluster import connect
    from engine.runs.local import cores

    connect(arguments.address).close()  # a worker by itself would wait in silence
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    asyncio.run(_work(arguments.address, arguments.processes or cores()))
    return 0


async def _work(address: str, processes: int) -> None:
    from distributed import Nanny

    async with AsyncExitStack() as stack:
        # A nanny restarts its process if that dies. Without a memory limit, Dask never spills
        # confidential data to this machine's disk.
        nannies = [
            await stack.enter_async_context(
                Nanny(address, nthreads=1, memory_limit=0, silence_logs=30)
            )
            for _ in range(processes)
        ]
        tell([f"Joined {address} with {processes} process{'es' * (processes > 1)}."])
        await asyncio.gather(*(nanny.finished() for nanny in nannies))
