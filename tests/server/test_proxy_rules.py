"""What is believed of a proxy. Addresses here are labels: nothing is sent."""

import flask
import pytest

from contagion_monitor import cli
from contagion_monitor.server.access import Access
from contagion_monitor.server.prefix import checked_prefix, mounted


def client_of(**rules):
    server = flask.Flask(__name__)
    server.route("/<path:path>", methods=["GET", "POST"])(
        lambda path: {name: flask.g.get(name) for name in ("user", "address")}
    )
    Access(**rules).protect(server)
    return server.test_client()


@pytest.mark.parametrize(
    ("allowed", "host", "origin", "accepted"),
    [
        ("monitor.example", "monitor.example", "https://monitor.example:8443", True),
        ("monitor.example", "127.0.0.1:8050", "https://monitor.example:8443", True),
        ("monitor.example", "monitor.example:8443", "https://monitor.example:8443", True),
        ("monitor.example", "monitor.example:8443", "https://monitor.example:9443", False),
        ("monitor.example", "monitor.example", "http://monitor.example:8080", False),
        ("monitor.example", "monitor.example", "https://other.example:8443", False),
        ("monitor.example:8080", "monitor.example", "http://monitor.example:8080", True),
        ("monitor.example:8443", "monitor.example", "https://monitor.example:9443", False),
    ],
)
def test_a_public_port(allowed, host, origin, accepted):
    client = client_of(user_header="X-User", host_names=[allowed])
    headers = {"X-User": "ana", "Host": host, "Origin": origin}
    assert client.post("/x", headers=headers).status_code == (200 if accepted else 403)
    assert client.post("/x", headers=headers | {"Sec-Fetch-Site": "same-site"}).status_code == 403


@pytest.mark.parametrize(
    ("peer", "forwarded", "client"),
    [
        ("192.0.2.1", "198.51.100.7", "198.51.100.7"),
        ("192.0.2.1", "203.0.113.9, 198.51.100.7", "198.51.100.7"),
        ("192.0.2.1", "198.51.100.7, 192.0.2.2", "198.51.100.7"),
        ("192.0.2.1", "198.51.100.7:50123", "198.51.100.7"),
        ("192.0.2.1", "[2001:db8::7]:50123", "2001:db8::7"),
        ("192.0.2.1", "2001:db8::7", "2001:db8::7"),
        ("192.0.2.1", "203.0.113.9, unknown", "192.0.2.1"),
        ("192.0.2.1", "", "192.0.2.1"),
        ("198.51.100.7", "203.0.113.9", "198.51.100.7"),
    ],
)
def test_the_clients_address_comes_from_trusted_proxies_alone(peer, forwarded, client):
    answer = client_of(password="shared", trusted_proxies=["192.0.2.0/30"]).get(
        "/x",
        auth=("ana", "shared"),
        headers={"X-Forwarded-For": forwarded},
        environ_base={"REMOTE_ADDR": peer},
    )
    assert answer.json["address"] == client


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
@pytest.mark.parametrize("name", ["José Müller", "Nicolà", "Åsa"])
def test_a_name_keeps_its_accents(name, encoding):
    sent = {"HTTP_X_USER": name.encode(encoding).decode("latin-1")}
    assert client_of(user_header="X-User").get("/x", environ_base=sent).json["user"] == name


def test_with_a_secret_a_name_alone_is_not_enough():
    client = client_of(user_header="X-User", proxy_secret="sésame")

    def status(secret, peer="127.0.0.1"):
        sent = {"HTTP_X_PROXY_SECRET": secret.encode().decode("latin-1"), "REMOTE_ADDR": peer}
        return client.get("/x", headers={"X-User": "ana"}, environ_base=sent).status_code

    assert [status(""), status("other"), status("sésame", "192.0.2.9")] == [401] * 3
    assert status("sésame") == 200


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--user-header", "SM_USER"], "send it as SM-USER"),
        (["--user-header", "X-User:"], "takes a header's name"),
        (["--group-header", "X_Groups"], "send it as X-Groups"),
        (["--trusted-proxy", "192.0.2.1"], "users must sign in"),
        (["--user-header", "X-User", "--allow-host", "https://monitor.example"], "is not one"),
        (["--url-prefix", "/a/../b"], "is not one"),
    ],
)
def test_options_that_cannot_work_are_refused_at_the_start(words, message, capsys):
    assert cli.main(["serve", *words]) == 2
    assert message in capsys.readouterr().err


def test_outside_the_prefix_only_health_answers():
    server = flask.Flask(__name__)
    server.get("/<path:path>")(lambda path: f"{flask.request.script_root} {path}")
    server.wsgi_app = mounted(server.wsgi_app, checked_prefix("risk/contagion/"))
    client = server.test_client()
    assert client.get("/risk/contagion/data").text == "/risk/contagion data"
    assert client.get("/health").status_code == 200
    for path in ("/data", "/risk/contagious/data"):
        assert client.get(path).status_code == 404 and "/risk/contagion/" in client.get(path).text
