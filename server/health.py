"""Exit with 0 if the server on this machine is well: `python -m ...server.health [PORT]`."""

import os
import sys
from base64 import b64encode
from http.client import HTTPConnection, HTTPException


def is_healthy(port: int) -> bool:
    password = os.environ.get("CONTAGION_PASSWORD", "")
    credentials = b64encode(f"health:{password}".encode()).decode()
    connection = HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/health", headers={"Authorization": f"Basic {credentials}"})
        status = connection.getresponse().status
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()
    # Behind a proxy this check has no way in, and a refusal shows that the server answers.
    return status == 200 or (status == 401 and not password)


if __name__ == "__main__":
    sys.exit(0 if is_healthy(int(sys.argv[1]) if sys.argv[1:] else 8050) else 1)
