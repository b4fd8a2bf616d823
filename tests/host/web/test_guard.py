"""Only the user's own browser gets in, and nothing outside the folder is reached."""

import json
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import pytest

from tests.host.web.app import running


class Client:
    def __init__(self, server):
        self.address, self.folder = urlsplit(server.address), server.folder
        self.cookie = self.ask(f"/?{self.address.query}", key=False).getheader("set-cookie")

    def ask(self, path, method="GET", body=None, key=True, **headers):
        connection = HTTPConnection(self.address.netloc)
        cookie = {"Cookie": self.cookie.partition(";")[0]} if key else {}
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, cookie | headers)
        return connection.getresponse()

    def task(self, name, /, **fields):
        fields = {key: own if isinstance(own, list) else [own] for key, own in fields.items()}
        reply = json.load(self.ask("/jobs", "POST", json.dumps({"task": name, "fields": fields})))
        while not reply["ended"]:
            reply = json.load(self.ask(f"/jobs/{reply['id']}"))
        return reply

    def upload(self, name, data):
        return json.load(self.ask(f"/upload?name={quote(name)}", "PUT", data))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running(tmp_path_factory.mktemp("guard") / "office") as server:
        (server.folder.parent / "secret.csv").write_text("dbh_cm,height_m\n30,25\n", "utf-8")
        (server.folder / "link.csv").symlink_to(server.folder.parent / "secret.csv")
        yield Client(server)


@pytest.mark.parametrize(
    "path", ["/", "/?key=wrong", "/?key=%C3%A5", "/jobs/1", "/download?file=a", "/none"]
)
def test_without_the_key_only_static_files_are_served(client, path):
    assert client.address.hostname == "127.0.0.1"
    assert client.ask(path, key=False).status == 403
    assert client.ask("/static/app.js", key=False).status == 200
    assert client.ask("/static/../server.py", key=False).status == 404


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_cookie(client, header):
    allowed = client.ask("/")
    assert allowed.status == 200 and "script-src 'self'" in allowed.getheader(
        "content-security-policy"
    )
    assert client.ask("/", **header).status == 403


@pytest.mark.parametrize("name", ["../secret.csv", "link.csv", "C:\\secret.csv", None])
def test_no_path_leaves_the_folder(client, name):
    name = name or str(client.folder.parent / "secret.csv")
    assert client.ask(f"/download?file={quote(name)}").status == 403
    assert "outside the app's folder" in client.task("stand.show", file=name)["failure"]
    assert "link.csv" not in client.task("start.show")["html"]


def test_no_answer_and_no_order_names_a_file_outside(client):
    client.upload("own.csv", b"dbh_cm,height_m\n30,25\n")
    assert (
        "outside"
        in client.task("stand.settings", file="own.csv", heights="../secret.csv")["failure"]
    )
    site = {"was": "", "site": "a", "area": "1", "area_unit": "ha", "sample": "", "head": ""}
    order = {"name": "o", "market": "thesis:m6p1", "machine": "stanford", **site}
    assert "outside" in client.task("order.save", stand="../secret.csv", **order)["failure"]
    assert not (client.folder / "o.toml").exists()


def test_an_upload_stays_in_the_folder_and_replaces_nothing(client):
    assert client.upload("..\\../day.hpr", b"one") == {"name": "day.hpr", "note": ""}
    assert client.upload("day.hpr", b"two")["name"] == "day (2).hpr"
    assert client.upload("day.hpr", b"two") == {
        "name": "day (2).hpr",
        "note": "day (2).hpr was here already.",
    }
    assert (client.folder / "day.hpr").read_bytes() == b"one"


def test_an_upload_past_its_limit_is_refused_before_it_is_read(client):
    refusal = client.ask("/upload?name=big.csv", "PUT", Content_Length=str(20_000_001))
    assert refusal.status == 413 and "20 MB" in json.load(refusal)["failure"]
    assert not list(client.folder.glob("*big*")) + list(client.folder.glob(".*.part"))


def test_a_request_that_is_no_task_is_refused(client):
    assert client.ask("/jobs", "POST", "[1").status == 400
    assert "no such task" in client.task("market.market_at")["failure"]
