"""Simulated people, who ask the server what the page's scripts ask, and draw nothing."""

import asyncio
import gzip
import json
import math
from bisect import bisect_left
from collections.abc import Coroutine
from itertools import pairwise
from typing import Any

import numpy as np
from dash_client import outputs_of, read_frames, read_header, requests_for

from fractaldash.core.arrays import Floats

DRAG_SECONDS = 3
SCREEN_RATE = 60  # a second
SIZES = {"multiplier": (505, 190), "kernel": (505, 190), "signal": (1042, 255)}

# As in assets/js/live.js and keys.js.
_RETRY = 0.6  # seconds
_BUSY = 1.5  # seconds
_NARROWEST_GAP = 0.01  # of the track
_LOOKAHEAD = 0.12  # of the track
_LOOKAHEAD_TO_EXPLOSION = 0.03  # of the track
_TOO_MANY_REQUESTS = 429


class Person:
    """Plain sockets, so that the load generator takes little from the server's cores."""

    def __init__(self, port: int, callbacks: list[Any], query: str = "") -> None:
        self.port, self.callbacks, self.query = port, callbacks, query
        self.cookie = ""
        self.upload: str | None = None
        self.page: dict[str, Any] = {}
        self.requests = 0
        self.bytes = 0
        self.failures = 0
        self.strangers = 0
        self.busy_until = 0.0
        self.under_way: set[asyncio.Task[None]] = set()
        """A drag's requests, which may outlast it."""
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    def hang_up(self) -> None:
        while self._idle:
            self._idle.pop()[1].close()

    async def post(self, path: str, body: bytes, kind: str = "application/json") -> bytes:
        """Empty if the server is too busy. Over plain HTTP, as in a classroom, a browser offers gzip."""
        if self._idle:
            reader, writer = self._idle.pop()
        else:
            reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        head = [
            f"POST /{path} HTTP/1.1",
            "Host: 127.0.0.1",
            "Accept-Encoding: gzip",
            f"Cookie: {self.cookie}",
            f"Content-Type: {kind}",
            f"Content-Length: {len(body)}",
        ]
        writer.write("\r\n".join([*head, "", ""]).encode() + body)
        first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        headers, status = dict(line.split(": ", 1) for line in lines), int(first.split()[1])
        content = await reader.readexactly(int(headers["Content-Length"]))
        if headers["Connection"] == "close":
            writer.close()
        else:
            self._idle.append((reader, writer))
        self.cookie = headers.get("Set-Cookie", self.cookie).partition(";")[0]
        self.requests += 1
        self.bytes += len(content)
        if status not in (200, _TOO_MANY_REQUESTS):
            self.failures += 1
        if status != 200:
            return b""
        return gzip.decompress(content) if "Content-Encoding" in headers else content

    async def send_file(self, name: str, content: bytes) -> None:
        part = f'--edge\r\nContent-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'.encode()
        answer = await self.post(
            "upload", part + content + b"\r\n--edge--\r\n", "multipart/form-data; boundary=edge"
        )
        self.upload, self.query = json.loads(answer)["id"], "signal=upload&rate=360"

    def request(self, *changes: tuple[str, str], **more: Any) -> dict[str, Any]:
        return {
            "query": self.query,
            "changes": changes,
            "upload": self.upload,
            "sizes": SIZES,
            "thumbs": self.page.get("thumbs", {}),
            "axes": {name: plot["axes"] for name, plot in self.page.get("plots", {}).items()},
            **more,
        }

    async def callback(self, store: str, data: dict[str, Any], state: Any = None) -> dict[str, Any]:
        outputs = {}
        for request in requests_for(self.callbacks, store, data, state):
            outputs |= outputs_of(
                json.loads(await self.post("_dash-update-component", json.dumps(request).encode()))
            )
        return outputs

    async def commit(self, *changes: tuple[str, str]) -> None:
        request = self.request(*changes, signatures=self.page.get("signatures", {}))
        outputs = await self.callback("page-request", request)
        for store in [name for name in outputs if name.endswith("-request")]:
            await self.callback(store, outputs[store])
        self.page = outputs["page"]
        self.query = self.page["query"]
        if self.page["notice"]:
            self.failures += 1

    def check_own(self, heights: Floats) -> None:
        """Each upload sits at a level of its own, so another's would lie wholly outside these axes."""
        if heights.min() > 1 or heights.max() < 0:
            self.strangers += 1


class Drag:
    """One person's hand on one slider. `follow` is called for each frame of the screen."""

    def __init__(self, person: Person, name: str) -> None:
        self.person, self.name = person, name
        self.slider = person.page["sliders"][name]
        self.last_step = math.floor((self.slider["max"] - self.slider["min"]) / self.slider["step"] + 1e-6)
        self.step = 0
        self.pictures = 0
        self._shown: int | None = None
        self._single: int | None = None
        self._is_asking_single = False

    @property
    def change(self) -> tuple[str, str]:
        return f"slide-{self.name}", f"{self.slider['min'] + self.step * self.slider['step']:.10g}"

    def follow(self, fraction: float, now: float) -> None:
        self.step = round(fraction * self.last_step)
        picture = self._picture()
        if picture != self._shown:
            self._shown = picture
            self.pictures += 1
        self._ask(picture, now)

    def _start(self, asking: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(asking)
        self.person.under_way.add(task)
        task.add_done_callback(self.person.under_way.discard)

    async def _post(self, change: tuple[str, str], **more: Any) -> bytes:
        return await self.person.post("_frame", json.dumps(self.person.request(change, **more)).encode())

    def _picture(self) -> int | None:
        """The step whose picture is on the screen."""
        raise NotImplementedError

    def _ask(self, picture: int | None, now: float) -> None:
        raise NotImplementedError


class FrameByFrame(Drag):
    """The page of release 1.1, where each picture is a request. On loopback one is under way at a time."""

    def _picture(self) -> int | None:
        return self._single

    def _ask(self, picture: int | None, now: float) -> None:
        if picture != self.step and not self._is_asking_single:
            self._is_asking_single = True
            self._start(self._keep_asking())

    async def _keep_asking(self) -> None:
        while self._single != self.step:
            step, frame = self.step, await self._post(self.change)
            self._single = step
            if self.person.upload and frame:
                self.person.check_own(np.frombuffer(frame[-2000:], "<f4").astype(float))
        self._is_asking_single = False


class FromKeys(Drag):
    """Today's page: assets/js/live.js and keys.js, with places counted in steps of the track."""

    def __init__(self, person: Person, name: str) -> None:
        super().__init__(person, name)
        self._values: list[float] = []
        self._keys: list[int] = []
        self._true_steps: set[int] = set()
        self._exploded: set[int] = set()
        self._closed_gaps: set[tuple[int, int]] = set()
        self._gaps: list[tuple[int, int]] = []
        self._is_asking_keys = False
        self._not_before = 0.0

    def _picture(self) -> int | None:
        if self.step in self._true_steps:
            return self.step
        after = bisect_left(self._keys, self.step)
        known = self._keys[max(after - 1, 0) : after + 1]
        if self._single is not None:
            known.append(self._single)
        return min(known, key=lambda step: abs(step - self.step), default=None)

    def _ask(self, picture: int | None, now: float) -> None:
        if picture != self.step and not self._is_asking_single and now >= self.person.busy_until:
            self._is_asking_single = True
            self._start(self._ask_single())
        if self._is_asking_keys or now < self._not_before:
            return
        gap = min(filter(self._is_near, self._gaps), key=self._distance, default=None)
        if gap or not self._values:
            self._is_asking_keys = True
            self._start(self._ask_keys(gap))

    def _is_near(self, gap: tuple[int, int]) -> bool:
        lookahead = _LOOKAHEAD if self._exploded.isdisjoint(gap) else _LOOKAHEAD_TO_EXPLOSION
        return self._distance(gap) < lookahead * self.last_step

    def _distance(self, gap: tuple[int, int]) -> int:
        return max(gap[0] - self.step, self.step - gap[1])

    async def _ask_single(self) -> None:
        step = self.step
        if await self._post(self.change):
            self._single = step
        else:
            self.person.busy_until = asyncio.get_running_loop().time() + _BUSY
        self._is_asking_single = False

    async def _ask_keys(self, gap: tuple[int, int] | None) -> None:
        content = await self._post(self.change, keys=[self._values[step] for step in gap or ()])
        now, self._is_asking_keys = asyncio.get_running_loop().time(), False
        if not content:
            self._leave_in_peace(now)
            return
        if self.person.upload:
            answer = read_frames(content)
            for frame in answer["frames"][:1]:
                self.person.check_own(frame["plots"]["signal"]["curves"][-1]["y"])
        else:
            answer = read_header(content)
        if gap:
            self._closed_gaps.add(gap)
        else:
            self._values = answer["track"]["values"]
        self._add(answer)
        if answer["isBusy"]:
            self._leave_in_peace(now)

    def _leave_in_peace(self, now: float) -> None:
        self._not_before = now + (_BUSY if self._keys else _RETRY)
        self.person.busy_until = now + _BUSY

    def _add(self, answer: dict[str, Any]) -> None:
        steps = [bisect_left(self._values, frame["value"]) for frame in answer["frames"]]
        self._keys = sorted({*self._keys, *steps})
        self._true_steps.update(steps)
        self._exploded.update(bisect_left(self._values, value) for value in answer["exploded"])
        for low, high, *_ in answer["spans"]:
            self._true_steps.update(range(steps[low], steps[high]))
            self._closed_gaps.add((steps[low], steps[high]))
        self._gaps = [
            (start, stop)
            for start, stop in pairwise(sorted({0, *self._keys, self.last_step}))
            if (start, stop) not in self._closed_gaps
            and stop - start > max(_NARROWEST_GAP * self.last_step, 1)
        ]
