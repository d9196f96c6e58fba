import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from simstudy.errors import InputError
from simstudy.paper import datasets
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


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            self.send_response(200 if self.path in SERVED else 404)
            self.end_headers()
            self.wfile.write(SERVED.get(self.path, b""))

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests = 0
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_a_good_file_is_downloaded_once(server, tmp_path):
    file = data_file(server.server_port, "good")
    for _ in range(2):
        assert DataFolder(tmp_path / "new").fetch(file).read_bytes() == CONTENT
    assert server.requests == 1


@pytest.mark.parametrize(("folder", "cause"), [("corrupt", "SHA-256"), ("absent", "HTTPError")])
def test_a_bad_download_leaves_nothing_and_is_not_repeated(server, tmp_path, folder, cause):
    data = DataFolder(tmp_path)
    for _ in range(2):
        with pytest.raises(DataUnavailable, match=cause) as raised:
            data.fetch(data_file(server.server_port, folder))
    assert str(tmp_path / "a file.dat") in str(raised.value)
    assert list(tmp_path.iterdir()) == []
    assert server.requests == 1


@pytest.mark.parametrize("listening", [False, True])
def test_a_server_that_refuses_or_never_answers(tmp_path, monkeypatch, listening):
    monkeypatch.setattr(datasets, "_TIMEOUT_SECONDS", 0.1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        data, port = DataFolder(tmp_path), silent.getsockname()[1]
        with pytest.raises(DataUnavailable, match="could not be downloaded"):
            data.fetch(data_file(port, "good"))
        monkeypatch.setattr(
            datasets.pooch, "retrieve", lambda *_, **__: pytest.fail("Tried again.")
        )
        assert len(list(data.problems([data_file(port, "other")]))) == 1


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
