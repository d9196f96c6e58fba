import hashlib
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from simstudy.errors import InputError
from simstudy.paper import datasets, downloads
from simstudy.paper.calibration import TradeCalibration
from simstudy.paper.datasets import DataFile, DataFolder, DataUnavailable

CONTENT = b"1 2 3\n"
SERVED = {"/good/a%20file.dat": CONTENT, "/corrupt/a%20file.dat": b"1 2 4\n"}


def data_file(port, folder):
    url = f"http://127.0.0.1:{port}/{folder}"
    return DataFile("a file.dat", url, hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(downloads, "sleep", taken.append)
    return taken


@pytest.fixture
def server():
    """It meets its first requests with its `faults`, and serves the rest."""
    ended = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            fault = self.server.faults.pop(0) if self.server.faults else None
            if fault == "stall":
                ended.wait()
                return
            content = SERVED.get(self.path, b"")
            self.send_response(fault if isinstance(fault, int) else 200 if content else 404)
            self.send_header("Content-Length", str(len(content)))
            if fault == 429:
                self.send_header("Retry-After", self.server.retry_after)
            self.end_headers()
            self.wfile.write(content[:2] if fault == "cut" else content)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.faults, running.retry_after = 0, [], "7"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        ended.set()
        running.shutdown()


def test_a_good_file_is_downloaded_once(server, tmp_path):
    file = data_file(server.server_port, "good")
    for _ in range(2):
        assert DataFolder(tmp_path / "new").fetch(file).read_bytes() == CONTENT
    assert server.requests == 1


@pytest.mark.skipif(os.name != "posix", reason="needs Unix permissions")
def test_a_download_has_the_permissions_of_any_new_file(server, tmp_path):
    before = os.umask(0o027)
    try:
        path = DataFolder(tmp_path).fetch(data_file(server.server_port, "good"))
    finally:
        os.umask(before)
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(("folder", "cause"), [("corrupt", "SHA-256"), ("absent", "no longer at")])
def test_a_bad_download_leaves_nothing_and_is_not_repeated(server, tmp_path, folder, cause):
    data = DataFolder(tmp_path)
    for _ in range(2):
        with pytest.raises(DataUnavailable, match=cause) as raised:
            data.fetch(data_file(server.server_port, folder))
    assert str(tmp_path / "a file.dat") in str(raised.value)
    assert list(tmp_path.iterdir()) == []
    assert server.requests == 1


@pytest.mark.parametrize(
    ("faults", "waited"), [([503, "cut"], [1, 3]), ([429], [7]), (["cut"], [1])]
)
def test_a_passing_fault_is_waited_out(server, tmp_path, pauses, faults, waited):
    server.faults = list(faults)
    assert DataFolder(tmp_path).fetch(data_file(server.server_port, "good")).read_bytes() == CONTENT
    assert pauses == waited


@pytest.mark.parametrize(
    ("fault", "retry_after", "cause", "tries"),
    [
        (429, "Fri, 31 Dec 1999 23:59:59 GMT", "limits requests", 3),
        (429, "3600", "limits requests", 1),
        (500, "", "has a fault", 3),
        (403, "", "refused", 1),
        ("cut", "", "broke off", 3),
    ],
)
def test_a_lasting_fault_is_named(server, tmp_path, fault, retry_after, cause, tries):
    server.faults, server.retry_after = [fault] * 5, retry_after
    with pytest.raises(DataUnavailable, match=cause):
        DataFolder(tmp_path).fetch(data_file(server.server_port, "good"))
    assert server.requests == tries and list(tmp_path.iterdir()) == []


def test_one_stalled_file_does_not_cost_the_others(server, tmp_path, monkeypatch):
    server.faults, data = ["stall"] * 3, DataFolder(tmp_path)
    with monkeypatch.context() as impatient:
        impatient.setattr(downloads, "_TIMEOUT_SECONDS", 0.1)
        (problem,) = data.problems([data_file(server.server_port, "other")])
    assert "did not answer in time" in problem
    server.faults = []
    assert data.fetch(data_file(server.server_port, "good")).read_bytes() == CONTENT


def test_a_refused_connection(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(DataUnavailable, match="connection could not be made"):
            DataFolder(tmp_path).fetch(data_file(closed.getsockname()[1], "good"))


def test_a_folder_that_cannot_be_written_is_not_blamed_on_the_server(server, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "unmounted" / "drive")
    with pytest.raises(DataUnavailable, match="could not be saved"):
        DataFolder(tmp_path / "link").fetch(data_file(server.server_port, "good"))


@pytest.mark.parametrize("published", [b"1 2\r\n3 4\r\n", b"1 2\n3 4\n"])
def test_only_the_line_ends_of_a_copy_may_differ(published):
    file = DataFile("a.dat", "", hashlib.sha256(published).hexdigest())
    assert all(map(file.matches, [b"1 2\n3 4\n", b"1 2\r\n3 4", b"1 2\r3 4\r", b"1 2\n3 4\n\n"]))
    assert not any(map(file.matches, [b"1 2 3 4\n", b"1 23\n 4\n", b"1 2\n3 5\n", b""]))


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_the_law_firm_is_the_same_with_other_line_ends(data_dir, tmp_path, end):
    for file in (datasets.FRIENDSHIPS, datasets.ATTORNEYS):
        lines = (data_dir / file.name).read_bytes().splitlines()
        (tmp_path / file.name).write_bytes(end.join(lines))
    copy, original = (datasets.law_firm(DataFolder(f, False)) for f in (tmp_path, data_dir))
    np.testing.assert_array_equal(copy.outcome, original.outcome)
    np.testing.assert_array_equal(copy.covariates, original.covariates)


def test_download_false_asks_no_server(server, tmp_path):
    with pytest.raises(DataUnavailable, match="download=false"):
        DataFolder(tmp_path, download=False).fetch(data_file(server.server_port, "good"))
    assert server.requests == 0
    with pytest.raises(InputError, match="true or false"):
        DataFolder(tmp_path, download="no")


def test_a_users_own_file_of_that_name_is_refused_and_kept(server, tmp_path):
    (tmp_path / "a file.dat").write_text("mine")
    with pytest.raises(DataUnavailable, match="SHA-256"):
        DataFolder(tmp_path).fetch(data_file(server.server_port, "good"))
    assert (tmp_path / "a file.dat").read_text() == "mine"


def test_data_dir_comes_before_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("SIMSTUDY_DATA", str(tmp_path / "from_environment"))
    assert DataFolder().path.name == "from_environment"
    assert DataFolder(tmp_path).path == tmp_path


def test_the_networks_are_those_that_the_paper_describes(data_dir):
    data = DataFolder(data_dir, download=False)
    trade, law = datasets.trade_links(data), datasets.law_firm(data)
    assert (trade.size, trade.links.sum(), law.size, law.links.sum()) == (136, 9613, 71, 575)
    assert np.percentile(trade.links.sum(axis=1), [10, 90]) == pytest.approx([26, 133], abs=1)


def test_seven_countries_of_the_calibration_export_to_all(data_dir):
    design = TradeCalibration(50, data_dir, download=False)
    certain = (design.probabilities == 1) | np.eye(134, dtype=bool)
    assert (certain.all(axis=1).sum(), certain.all(axis=0).sum()) == (7, 0)
    assert design.truth["log_distance"] == pytest.approx(-0.73, abs=0.01)
