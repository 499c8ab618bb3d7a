import signal

import pytest

# A shell starts a background job with Ctrl-C ignored, and Python then sets no handler.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLPDB_DB", raising=False)
