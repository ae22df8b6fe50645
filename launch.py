"""The installed entry point. It keeps names like `engine` and `pages` out of site-packages."""

import sys
from pathlib import Path


def main() -> int:
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    import cli

    return cli.main()
