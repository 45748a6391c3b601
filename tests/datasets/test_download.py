"""Downloads, against a loopback server that misbehaves on demand."""

import hashlib
import random
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import urllib3

from kcover.datasets import download
from kcover.datasets.catalogue import Dataset
from kcover.errors import InputError, RunError

BODY = random.Random(0).randbytes(100_000)
DIGEST = hashlib.sha256(BODY).hexdigest()
KNOWN = {"bytes": len(BODY), "sha256": DIGEST}


def fetch(url, path, mirror="", **entry):
    download.fetch(Dataset("graph", {"url": url, **entry}, {}), path, str(mirror))
    return hashlib.sha256(path.read_bytes()).hexdigest()


class Handler(BaseHTTPRequestHandler):
    """Each request takes the next fault in the server's list; the last one repeats."""

    def do_GET(self):
        server = self.server
        fault = server.faults.pop(0) if len(server.faults) > 1 else server.faults[0]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.requests.append((self.path, start))
        if isinstance(fault, int):
            return self.send_error(fault)
        if isinstance(fault, tuple):  # a status, headers and a body
            self.send_response(fault[0])
            for header in fault[1].items():
                self.send_header(*header)
            self.end_headers()
            return self.wfile.write(fault[2])
        body, tag = (BODY[::-1], '"old"') if "old" in fault else (BODY, '"new"')
        if "no-range" in fault or self.headers.get("If-Range", tag) != tag:
            start = 0
        if start >= len(body):
            return self.send_error(416)
        self.send_response(206 if start else 200)
        self.send_header("ETag", tag)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        if "no-length" not in fault:
            self.send_header("Content-Length", str(len(body) - start))
        if "encoded" in fault:
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        body = bytes(len(body) - start) if "corrupt" in fault else body[start:]
        self.wfile.write(body[:10_000] if "truncate" in fault or "stall" in fault else body)
        if "stall" in fault:
            server.finished.wait(20)

    def log_message(self, *_):
        pass


@pytest.fixture
def waits(monkeypatch):
    """The pauses between attempts, which are noted and not taken."""
    monkeypatch.setattr(urllib3.util.retry, "time", SimpleNamespace(sleep=(noted := []).append))
    return noted


@pytest.fixture
def server(monkeypatch, waits):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.faults, server.requests, server.finished = [""], [], threading.Event()
        server.base = f"http://127.0.0.1:{server.server_port}"
        server.url = f"{server.base}/data/g.txt.gz"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def target(tmp_path):
    return tmp_path / "downloads" / "graph.gz"


@pytest.mark.parametrize(
    ("faults", "starts"),
    [
        ([""], [0]),
        (["encoded"], [0]),
        (["truncate"], list(range(0, 100_000, 9_999))),
        (["truncate no-length", ""], [0, 9_999]),
        (["truncate", "no-range"], [0, 9_999]),
        ([503, 429, ""], [0, 0, 0]),
    ],
)
def test_recovers(server, target, faults, starts):
    server.faults = faults
    assert fetch(server.url, target, **KNOWN) == DIGEST
    assert target.read_bytes() == BODY
    assert [start for _, start in server.requests] == starts
    assert not list(target.parent.glob("*.part*"))


def test_a_stall_is_cut_short_and_resumed(server, target, monkeypatch, capsys):
    monkeypatch.setattr(download, "STALL_SECONDS", 1.0)
    server.faults = ["stall", ""]
    assert fetch(server.url, target, **KNOWN) == DIGEST
    assert server.requests[-1][1] == 9_999
    assert "the connection broke" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [(404, "404", 1), (503, "503", 5), ("corrupt", "sha256", 1), ("truncate no-range", "broke", 2)],
)
def test_gives_up_and_leaves_nothing_under_the_name(server, target, fault, cause, requests):
    server.faults = [fault]
    with pytest.raises(RunError, match=cause):
        fetch(server.url, target, **KNOWN)
    assert not target.exists()
    assert len(server.requests) == requests


def test_a_later_call_resumes(server, target):
    server.faults = ["truncate", 404, ""]
    with pytest.raises(RunError):
        fetch(server.url, target)
    assert fetch(server.url, target) == DIGEST
    assert server.requests[-1][1] == 9_999


WEB_PAGE = (200, {}, b"<!DOCTYPE html>" + b"Please sign in. " * 2000)
STRAYS = [
    (200, {"Content-Length": "4"}, b"busy"),
    (200, {}, b""),
    WEB_PAGE,
    (206, {"Content-Range": "bytes 5-8/100000"}, b"busy"),
    (206, {"Content-Range": "bytes 9999-10002/100000", "ETag": '"old"'}, b"busy"),
    (206, {"Content-Range": "bytes 9999-10002/*"}, b"busy"),
]


@pytest.mark.parametrize("stray", STRAYS, ids=range(len(STRAYS)))
def test_a_stray_answer_ends_the_call_and_costs_no_byte(server, target, stray):
    server.faults = ["truncate", stray, ""]
    with pytest.raises(RunError, match="Try again"):
        fetch(server.url, target, **KNOWN)
    assert fetch(server.url, target, **KNOWN) == DIGEST
    assert server.requests[-1][1] == 9_999
    assert not list(target.parent.glob("*.part*"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "faults",
    [
        [(200, {"Transfer-Encoding": "chunked"}, b"%x\r\n%b\r\n0\r\n\r\n" % (len(BODY), BODY)), 404],
        [(200, {"Transfer-Encoding": "chunked"}, b"%x\r\n%b\r\n" % (500, BODY[:500])), ""],
    ],
    ids=["whole", "cut"],
)
def test_with_no_size_and_no_hash_the_server_must_say_where_the_file_ends(server, target, faults):
    server.faults = faults
    assert fetch(server.url, target) == DIGEST


def test_a_file_whose_end_is_never_stated_is_refused(server, target):
    server.faults = ["truncate no-length no-range"]
    with pytest.raises(RunError, match="declare its `bytes` or `sha256`"):
        fetch(server.url, target)
    assert not target.exists()


def test_a_mirror_may_hold_the_file_under_its_other_name(server, target):
    server.faults = [404, ""]
    assert fetch(server.url, target, **KNOWN, mirror=server.base, file="mine.gz") == DIGEST
    assert [path for path, _ in server.requests] == ["/g.txt.gz", "/mine.gz"]


def test_a_web_page_is_not_taken_for_the_file(server, target):
    server.faults = [WEB_PAGE]
    with pytest.raises(RunError, match="a web page"):
        fetch(server.url, target, **KNOWN)


def test_a_part_that_is_whole_is_not_fetched_again(server, target):
    target.parent.mkdir()
    target.with_name("graph.gz.part").write_bytes(BODY)
    assert fetch(server.url, target) == DIGEST
    assert [start for _, start in server.requests] == [99_999]


def test_an_outage_of_minutes_is_ridden_out(server, target, waits):
    server.faults = ["truncate", *[502] * 10, "truncate", ""]
    assert fetch(server.url, target, **KNOWN) == DIGEST
    assert sum(waits) > 8 * 60


def test_a_wait_of_a_day_is_left_to_the_user(server, target, waits):
    server.faults = [(503, {"Retry-After": "86400"}, b"")]
    with pytest.raises(RunError, match="503"):
        fetch(server.url, target)
    assert sum(waits) < 20


def test_two_versions_are_not_joined_when_no_checksum_is_known(server, target):
    server.faults = ["old truncate", ""]
    assert fetch(server.url, target) == DIGEST


def test_a_part_longer_than_the_file_is_named(server, target):
    target.parent.mkdir()
    target.with_name("graph.gz.part").write_bytes(BODY * 2)
    with pytest.raises(RunError, match=r"graph\.gz\.part: remove that"):
        fetch(server.url, target)


def test_a_file_of_another_size_is_not_downloaded(server, target):
    with pytest.raises(RunError, match="100,000 bytes, not 5"):
        fetch(server.url, target, bytes=5)
    assert not target.exists() and not list(target.parent.glob("*.part"))


def test_free_disk_is_checked_first(server, target, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(RunError, match="of disk are needed"):
        fetch(server.url, target)


def test_without_a_network_it_soon_says_what_to_fetch_and_where(server, target, waits):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/g.txt.gz"
        with pytest.raises(RunError, match="cannot be reached") as caught:
            fetch(url, target)
    assert f"get {url} by other means and save it as {target}" in str(caught.value)
    assert sum(waits) < 20


def test_a_file_in_place_is_verified_and_never_overwritten(server, target):
    target.parent.mkdir()
    target.write_bytes(BODY)
    assert fetch(server.url, target, bytes=len(BODY), sha256=DIGEST.upper()) == DIGEST
    target.write_bytes(BODY[::-1])
    with pytest.raises(InputError, match="replace or remove it"):
        fetch(server.url, target, **KNOWN)
    assert target.read_bytes() == BODY[::-1]
    assert not server.requests


def test_a_mirror_url_replaces_the_address(server, target):
    assert fetch(server.url, target, **KNOWN, mirror=f"{server.base}/copy/") == DIGEST
    assert server.requests == [("/copy/g.txt.gz", 0)]


def test_a_mirror_folder(server, target, tmp_path):
    with pytest.raises(InputError, match=r"has no g\.txt\.gz"):
        fetch(server.url, target, mirror=tmp_path)
    (tmp_path / "g.txt.gz").write_bytes(BODY[::-1])
    with pytest.raises(RunError, match="sha256"):
        fetch(server.url, target, **KNOWN, mirror=tmp_path)
    assert not target.exists()
    (tmp_path / "g.txt.gz").write_bytes(BODY)
    assert fetch(server.url, target, **KNOWN, mirror=tmp_path) == DIGEST
    assert target.read_bytes() == BODY
    assert not server.requests
