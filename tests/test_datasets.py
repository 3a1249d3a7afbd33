import http.server
import runpy
import socket
import threading
from types import SimpleNamespace

import pandas as pd
import pytest

from pycifeq import InputError, datasets, read_data
from pycifeq.bridge.diagnosis import missing_package
from tests.support import DATA, FIXTURES


def test_the_example_is_what_its_script_makes(example):
    pd.testing.assert_frame_equal(
        example, runpy.run_path(str(DATA / "make_example.py"))["example"](), check_dtype=False
    )


@pytest.fixture
def isolated(monkeypatch, tmp_path):
    """No variable, an empty cache, no R, and a download address on this machine where nobody listens."""
    monkeypatch.delenv("PYCIFEQ_OKISS", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(datasets, "_cache", lambda: tmp_path / "cache")
    monkeypatch.setattr(datasets, "_from_r", lambda: None)
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda _: None))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(datasets, "_OKISS_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/okiss.rda")
        yield tmp_path / "cache" / "okiss.rda"


@pytest.fixture
def server(isolated, monkeypatch):
    class Handler(http.server.BaseHTTPRequestHandler):
        content, requests, failures = b"", 0, 0

        def do_GET(self):
            Handler.requests += 1
            self.send_response(200 if Handler.requests > Handler.failures else 503)
            self.end_headers()
            self.wfile.write(self.content)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        monkeypatch.setattr(datasets, "_OKISS_URL", f"http://127.0.0.1:{running.server_port}/okiss.rda")
        yield Handler
        running.shutdown()


def test_okiss_is_downloaded_once_and_again_if_the_cache_is_damaged(okiss_path, server, isolated):
    server.content = okiss_path.read_bytes()
    assert [len(datasets.load_okiss()) for _ in range(2)] == [1000, 1000]
    assert server.requests == 1
    isolated.write_bytes(b"damaged")
    assert len(datasets.load_okiss()) == 1000
    assert server.requests == 2


def test_a_download_with_the_wrong_checksum_is_not_kept(server, isolated):
    server.content = (FIXTURES / "r" / "plain.rds").read_bytes()
    with pytest.raises(InputError, match="SHA-256"):
        datasets.load_okiss()
    assert not isolated.exists()


def test_offline_says_how_to_supply_the_file(isolated):
    with pytest.raises(InputError, match="PYCIFEQ_OKISS"):
        datasets.load_okiss()


def test_the_path_comes_before_the_variable(okiss_path, isolated, monkeypatch):
    monkeypatch.setenv("PYCIFEQ_OKISS", str(FIXTURES / "r" / "plain.rds"))
    assert datasets.load_okiss(okiss_path)["status"].value_counts().to_dict() == {2: 773, 1: 203, 11: 13, 7: 11}
    with pytest.raises(InputError, match="is not okiss"):
        datasets.load_okiss()


def test_a_download_that_fails_is_tried_again(okiss_path, server):
    server.content = okiss_path.read_bytes()
    server.failures = 2
    assert len(datasets.load_okiss()) == 1000


def test_without_compeir_the_advice_needs_no_r():
    message = str(missing_package("compeir"))
    assert "install.packages" not in message and "pycifeq.datasets.load_okiss()" in message


@pytest.mark.second_process
def test_pyreadr_and_our_reader_give_the_same_okiss(okiss_path):
    pd.testing.assert_frame_equal(datasets.load_okiss(okiss_path), read_data(okiss_path))
