"""A real Redis server on loopback, for the tests of the shared store, which are marked as needing one."""

import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest


def pytest_itemcollected(item: pytest.Item) -> None:
    if "redis_server" in getattr(item, "fixturenames", ()):
        item.add_marker("server")


def _wait_until(condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "The awaited condition never came true."
        time.sleep(0.02)


class RedisServer:
    """Can be stopped and started again at the same address. It keeps nothing on disk."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self.url = f"redis://127.0.0.1:{self._port}/0"

    def start(self) -> None:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self._port), "--save", ""]
        self.process = subprocess.Popen(command, cwd=self._folder, stdout=subprocess.DEVNULL)
        _wait_until(self._is_listening)

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def _is_listening(self) -> bool:
        assert self.process.poll() is None, "redis-server ended at once."
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0


@pytest.fixture
def wait_until() -> Callable[[Callable[[], object]], None]:
    """Wait for what another thread or process does. The deadline only keeps a failure from hanging."""
    return _wait_until


@pytest.fixture
def redis_server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[RedisServer]:
    if shutil.which("redis-server") is None:
        pytest.skip("redis-server is not on PATH; install it to test the shared store.")
    server = RedisServer(tmp_path_factory.mktemp("redis"))
    server.start()
    yield server
    server.stop()


@pytest.fixture
def redis_url(redis_server: RedisServer) -> str:
    """The address of an empty Redis that only this test uses."""
    return redis_server.url
