import gc
import os
import signal
import threading
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=3000)
settings.load_profile("seeded")


@pytest.fixture
def sdd_without_a_child(monkeypatch):
    """For tests of hundreds of small problems, each of which would start an interpreter."""

    def here(function, arguments, options):
        return SimpleNamespace(wait=lambda seconds: True, reply=lambda: function(*arguments), close=lambda: None)

    monkeypatch.setattr("proofunion._engine.sdd.Child", here)


@pytest.fixture
def ctrl_c_after():
    """Takes seconds. The collector rests meanwhile: Python drops a Ctrl-C that lands in one of its callbacks."""
    gc.disable()
    yield lambda seconds: threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT)).start()
    gc.enable()
