"""Run the app on a production server: gunicorn, or waitress on Windows."""

import ctypes
import errno
import gc
import ipaddress
import logging
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from flask import Flask
from threadpoolctl import threadpool_limits

from fractaldash.web.callbacks.frames import is_overrun
from fractaldash.web.results.waiting import MOST_IN_QUEUE
from fractaldash.web.settings import Settings
from fractaldash.web.uploads.admission import MOST_UNDER_WAY
from fractaldash.web.uploads.receiving import largest_body
from fractaldash.web.uploads.workspace import Workspace

# An upload holds a thread while it arrives and is read, and an export while it waits and is sent.
_THREADS_FOR_FRAMES = 16
_THREADS = MOST_UNDER_WAY + MOST_IN_QUEUE + _THREADS_FOR_FRAMES
# Longer than a proxy's usual 60 s, so that the proxy closes first and never reuses a closed connection.
_KEEP_ALIVE_SECONDS = 75
_GET_INTERFACE_ADDRESS = 0x8915  # SIOCGIFADDR
_MOST_HEAPS_OPTION = -8  # M_ARENA_MAX


def serve(
    make_app: Callable[[], Flask], settings: Settings, host: str = "127.0.0.1", port: int = 8050
) -> None:
    """Serve until interrupted. Port 0 picks a free one. An unusable address exits with one sentence."""

    def load() -> Flask:
        # The workers already fill the cores. The variable reaches libraries that are loaded later.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        _share_one_heap()
        app = make_app()
        app.debug = False
        threadpool_limits(1)
        # Else each worker's first full collection copies every page that it shares with the others.
        gc.freeze()
        return app

    run = _run_waitress if sys.platform == "win32" else _run_gunicorn
    with suppress(KeyboardInterrupt):
        run(load, settings, *_free_address(host, port))


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each then keeps the room of its largest computation."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # musl has neither the function nor the habit.
            ctypes.CDLL(None).mallopt(_MOST_HEAPS_OPTION, 1)


def _free_address(host: str, port: int) -> tuple[str, int]:
    """Resolve the address and try it, because the servers' own failures are long and slow."""
    if not 0 <= port <= 65535:
        sys.exit(f"{port} is not a port; choose one from 1 to 65535.")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda candidate: candidate[0] != socket.AF_INET)
        with socket.socket(family) as probe:
            if sys.platform != "win32":  # There, this option would let us bind a port that is in use.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(address)
            return probe.getsockname()[:2]
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            sys.exit(f"Port {port} is already in use; stop the program that has it, or choose another port.")
        if code == errno.EACCES:
            sys.exit(f"This user may not open port {port}; choose another, above 1023.")
        sys.exit(f"{host!r} is not an address of this machine; use 127.0.0.1, or 0.0.0.0 to let others in.")


def announcement(host: str, port: int, prefix: str) -> str:
    """Say where the dashboard is."""
    if not ipaddress.ip_address(host).is_unspecified:
        return f"Open http://{_join(host, port)}{prefix} (Ctrl-C stops the server)."
    own = announcement("::1" if ":" in host else "127.0.0.1", port, prefix)
    others = [address for address in _own_addresses() if not address.startswith("127.")]
    links = [f"http://{_join(address, port)}{prefix}" for address in others or [socket.gethostname()]]
    return f"{own}\nOthers on your network open {' or '.join(links)}"


def _own_addresses() -> list[str]:
    addresses = []
    if sys.platform == "linux":  # There the host's name often stands for the loopback address alone.
        import fcntl

        for _, interface in socket.if_nameindex():
            with suppress(OSError), socket.socket() as handle:
                answer = fcntl.ioctl(handle, _GET_INTERFACE_ADDRESS, interface.encode().ljust(40, b"\0"))
                addresses.append(socket.inet_ntoa(answer[20:24]))
    else:
        with suppress(OSError):
            addresses = socket.gethostbyname_ex(socket.gethostname())[2]
    return addresses


def _join(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _run_gunicorn(load: Callable[[], Flask], settings: Settings, host: str, port: int) -> None:
    from gunicorn.app.base import BaseApplication

    # A new worker would lose these while it still has its parent's handlers, so they wait for its own.
    stops = {signal.SIGINT, signal.SIGQUIT, signal.SIGTERM}
    let_stops_through = partial(signal.pthread_sigmask, signal.SIG_UNBLOCK, stops)
    os.register_at_fork(after_in_parent=let_stops_through)

    def worker_ready(worker: Any) -> None:
        # Ctrl-C does not wait for uploads and exports. gunicorn's own handler takes a lock, and can hang
        # when the terminal's signal and the parent's arrive together.
        for at_once in (signal.SIGINT, signal.SIGQUIT):
            signal.signal(at_once, lambda *_: os._exit(0))
        let_stops_through()
        if worker.age == 1:
            print(announcement(host, port, settings.prefix), flush=True)

    def shed_connection(_: Any, request: Any) -> None:
        # A connection stays with its worker. The browser's next one may reach a worker with less to do.
        if request.path.endswith("/_frame") and is_overrun():
            request.force_close()

    workspace = Workspace(settings.store_folder)
    options = {
        "bind": _join(host, port),
        "workers": settings.workers,
        "worker_class": "gthread",
        "threads": _THREADS,
        "keepalive": _KEEP_ALIVE_SECONDS,
        "timeout": 120,
        "graceful_timeout": 5,
        # A killed worker is replaced at once. The system libraries of macOS do not survive a fork.
        "preload_app": sys.platform != "darwin",
        # Linux then deals connections out evenly; otherwise one worker takes most, and keeps them.
        "reuse_port": sys.platform == "linux",
        # A shared port would let in a twin that was started while the app was loading.
        "on_starting": lambda _: _free_address(host, port),
        # The workers' heartbeat must not depend on a disk that can fill or stall.
        "worker_tmp_dir": "/dev/shm" if os.access("/dev/shm", os.W_OK) else None,
        "forwarded_allow_ips": "",  # Only FRACTALDASH_PROXIES decides whom to believe.
        "control_socket_disable": True,
        "limit_request_line": 8190,
        "loglevel": "warning",
        "pre_fork": lambda _, worker: signal.pthread_sigmask(signal.SIG_BLOCK, stops),
        "pre_request": shed_connection,
        "post_worker_init": worker_ready,
        "child_exit": lambda _, worker: workspace.discard_scratch(worker.pid),
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():  # Older versions lack some.
                self.cfg.set(name, options[name])

        def load(self) -> Flask:
            return load()

    Application().run()


def _run_waitress(load: Callable[[], Flask], settings: Settings, host: str, port: int) -> None:
    from waitress import create_server

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # It warns whenever a request waits.
    server = create_server(
        load(),
        listen=_join(host, port),
        threads=_THREADS,
        connection_limit=400,  # A browser opens six, and select() on Windows takes 512.
        channel_timeout=_KEEP_ALIVE_SECONDS,
        max_request_body_size=largest_body(settings.limits) + 1,
        clear_untrusted_proxy_headers=False,  # Only FRACTALDASH_PROXIES decides whom to believe.
    )
    print(announcement(host, port, settings.prefix), flush=True)
    try:
        server.run()
    finally:
        Workspace(settings.store_folder).discard_scratch(os.getpid())
