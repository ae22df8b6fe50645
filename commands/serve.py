"""contagion serve"""

import os
from argparse import ArgumentParser, Namespace

from .options import add_places, positive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    parser.add_argument("--port", type=int, default=8050, help="default: 8050; 0: any free one")
    parser.add_argument(
        "--url-prefix", metavar="PATH", default="", help="serve under a path, such as /contagion"
    )
    add_places(parser)
    parser.add_argument(
        "--processes",
        metavar="N",
        type=positive,
        help="jobs that run at once on this machine (default: one a core, from two to four)",
    )
    access = parser.add_argument_group(
        "access", "Beyond loopback, set CONTAGION_PASSWORD or --user-header."
    )
    access.add_argument(
        "--user-header", metavar="NAME", help="the header in which a proxy names the user"
    )
    access.add_argument(
        "--trusted-proxy",
        metavar="ADDRESS",
        action="append",
        default=[],
        help="an address or network whose user header is believed (default: loopback)",
    )
    access.add_argument(
        "--allow-host",
        metavar="NAME",
        action="append",
        default=[],
        help="a host name under which browsers reach the server",
    )


def run(arguments: Namespace) -> int:
    from server.access import Access
    from server.prefix import checked_prefix

    access = Access(
        arguments.host,
        password=os.environ.get("CONTAGION_PASSWORD"),
        user_header=arguments.user_header,
        trusted_proxies=arguments.trusted_proxy,
        host_names=arguments.allow_host,
    )
    from .hosting import serve

    serve(
        access,
        arguments.port,
        workspace_path=arguments.workspace,
        redis=arguments.redis,
        scheduler=arguments.scheduler,
        processes=arguments.processes,
        prefix=checked_prefix(arguments.url_prefix),
    )
    return 0
