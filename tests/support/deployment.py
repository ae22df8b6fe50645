"""What docs/deployment.md tells an administrator to set up, moved to loopback and a folder."""

import re
import shlex
import shutil
import subprocess
from contextlib import contextmanager

from tests.support.processes import ROOT, eventually, free_port, is_listening, started

MANUAL = (ROOT / "docs/deployment.md").read_text("utf-8")
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
PASSWORD = "a long one"
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def documented(language, containing=""):
    """The manual's one block in this language with this text."""
    blocks = re.findall(rf"^```{language}\n(.*?)^```", MANUAL, re.M | re.S)
    [block] = [block for block in blocks if containing in block]
    return block


def certify(folder, name):
    """Make ca.crt, and NAME.crt and NAME.key for localhost, which that authority signs."""
    folder.mkdir(exist_ok=True)
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for options in (
        "-subj /CN=authority -keyout ca.key -out ca.crt -addext keyUsage=keyCertSign",
        f"-subj /CN=localhost -keyout {name}.key -out {name}.crt -CA ca.crt -CAkey ca.key "
        "-addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost,IP:127.0.0.1",
    ):
        subprocess.run(f"{new} {options}".split(), cwd=folder, check=True, capture_output=True)
    return folder


def service_options(workspace):
    """The words after `contagion` in the systemd unit."""
    line = re.search("^ExecStart=(.+)", documented("ini").replace("\\\n", ""), re.M)[1]
    moved = {"/var/lib/contagion": str(workspace), "monitor.example": "localhost"}
    return [moved.get(word, word) for word in shlex.split(line)[1:]]


def make_secret(folder):
    """Gives the service's environment."""
    script = documented("sh", "X-Proxy-Secret").replace("/etc/contagion", str(folder))
    subprocess.run(["sh", "-e", "-c", script], check=True)
    return dict([(folder / "environment").read_text().strip().split("=")])


def admit(folder, *users):
    lines = "".join(f"{user}:{{PLAIN}}{PASSWORD}\n" for user in users)
    (folder / "users.new").write_text(lines, "utf-8")
    (folder / "users.new").replace(folder / "users")


@contextmanager
def nginx(folder, upstream, signs_in=True):
    """Gives its port. The folder stands for /etc/contagion, and must hold the secret."""
    port, site = free_port(), documented("nginx")
    for old, new in {
        "listen 8443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8050": f"127.0.0.1:{upstream}",
        "monitor.example": "localhost",
        "/etc/contagion": str(certify(folder, "monitor")),
    }.items():
        assert old in site
        site = site.replace(old, new)
    if not signs_in:
        site = re.sub(r"(location .*\n)(.*\n){3}", r"\1", site)
    places = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in _TEMPORARY)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; {places}\n{site} }}"
    )
    log = folder / "error.log"
    with started([NGINX, "-p", folder, "-c", folder / "nginx.conf", "-e", log]) as process:
        eventually(lambda: process.poll() is not None or is_listening(port))
        assert process.poll() is None, log.read_text()
        yield port
