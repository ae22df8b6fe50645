"""contagion serve"""

import os
from argparse import ArgumentParser, Namespace

from .options import add_places, positive, tell

_HEADERS = {"--user-header": "names the user", "--group-header": "lists the user's groups"}
_REPEATABLE = {
    "--trusted-proxy": ("ADDRESS", "an address or network that is believed (default: loopback)"),
    "--allow-host": ("NAME", "a host name, or NAME:PORT, under which browsers reach the server"),
    "--editor": ("WHO", "a user or group:NAME who may edit; all others are then read-only"),
    "--read-only": ("WHO", "a user or group:NAME who may only browse and try scenarios"),
}
_NO_SECRET = (
    "Warning: any account on the proxy's machine can claim any name. Set CONTAGION_PROXY_SECRET, "
    "and have the proxy send it in the header X-Proxy-Secret."
)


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
    for flag, purpose in _HEADERS.items():
        access.add_argument(flag, metavar="NAME", help=f"the header in which a proxy {purpose}")
    for flag, (value, purpose) in _REPEATABLE.items():
        access.add_argument(flag, metavar=value, action="append", default=[], help=purpose)


def run(arguments: Namespace) -> int:
    from ..server.access import Access
    from ..server.prefix import checked_prefix
    from ..server.roles import Roles

    secret = os.environ.get("CONTAGION_PROXY_SECRET")
    access = Access(
        arguments.host,
        password=os.environ.get("CONTAGION_PASSWORD"),
        user_header=arguments.user_header,
        trusted_proxies=arguments.trusted_proxy,
        host_names=arguments.allow_host,
        proxy_secret=secret,
        roles=Roles(arguments.editor, arguments.read_only, arguments.group_header),
    )
    if arguments.user_header and not secret:
        tell([_NO_SECRET])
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
