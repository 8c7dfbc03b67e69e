"""A class of 30, and a hall of 100, dragging at once on loopback. Every third person has an upload.

Each person sends what the page sends: frames one after another, and a commit on each release.
"""

import argparse
import asyncio
import io
import json
import struct
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from dash_client import outputs_of, requests_for
from harness import Server, holter_file

from fractaldash.signals.builtin import SIGNALS

CLASS, HALL = 30, 100
DRAG_SECONDS = 3
SCREEN_RATE = 60
SIZES = {"multiplier": (505, 190), "kernel": (505, 190), "signal": (1042, 255)}


@dataclass
class Person:
    """Plain sockets, so that the load generator takes little from the server's cores."""

    port: int
    callbacks: list[Any]
    query: str = ""
    cookie: str = ""
    upload: str | None = None
    signatures: dict[str, str] = field(default_factory=dict)
    latencies: list[float] = field(default_factory=list)
    failures: int = 0
    strangers: int = 0

    async def connect(self) -> None:
        self.reader, self.writer = await asyncio.open_connection("127.0.0.1", self.port)

    async def post(self, path: str, body: bytes, kind: str = "application/json") -> bytes:
        head = (
            f"POST /{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {self.cookie}\r\nContent-Type: {kind}\r\n"
        )
        self.writer.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
        status, *lines = (await self.reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        headers = dict(line.split(": ", 1) for line in lines)
        self.cookie = headers.get("Set-Cookie", self.cookie).partition(";")[0]
        self.failures += status.split()[1] != "200"
        return await self.reader.readexactly(int(headers["Content-Length"]))

    async def send_file(self, name: str, content: bytes) -> None:
        part = f'--edge\r\nContent-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'.encode()
        answer = await self.post(
            "upload", part + content + b"\r\n--edge--\r\n", "multipart/form-data; boundary=edge"
        )
        self.upload, self.query = json.loads(answer)["id"], "signal=upload&rate=360"

    def request(self, *changes: tuple[str, str], **more: Any) -> dict[str, Any]:
        return {"query": self.query, "changes": changes, "upload": self.upload, "sizes": SIZES, **more}

    async def callback(self, store: str, data: dict[str, Any], state: Any = None) -> dict[str, Any]:
        outputs = {}
        for request in requests_for(self.callbacks, store, data, state):
            outputs |= outputs_of(
                json.loads(await self.post("_dash-update-component", json.dumps(request).encode()))
            )
        return outputs

    async def commit(self, *changes: tuple[str, str]) -> None:
        outputs = await self.callback("page-request", self.request(*changes, signatures=self.signatures))
        for store in [name for name in outputs if name.endswith("-request")]:
            await self.callback(store, outputs[store])
        page = outputs["page"]
        self.failures += bool(page["notice"])
        self.query, self.signatures = page["query"], page["signatures"]
        self.axes = {name: plot["axes"] for name, plot in page["plots"].items()}

    async def drag(self, seconds: float, phase: float) -> None:
        self.latencies, start = [], time.perf_counter()
        release = start + DRAG_SECONDS * phase
        while (now := time.perf_counter()) < start + seconds:
            change = ("slide-t", f"{2 + 1.6 * np.sin(now + 7 * phase):.2f}")
            frame = await self.post("_frame", json.dumps(self.request(change, axes=self.axes)).encode())
            self.latencies.append(time.perf_counter() - now)
            # Each upload sits at a level of its own, so another's would lie far outside these axes.
            self.strangers += not -0.5 < struct.unpack("<f", frame[-4:])[0] < 1.5
            if now > release:
                await self.commit(change)
                release = now + DRAG_SECONDS
            await asyncio.sleep(now + 1 / SCREEN_RATE - time.perf_counter())


async def export_again_and_again(person: Person) -> None:
    while True:
        reader, writer = await asyncio.open_connection("127.0.0.1", person.port)
        path = f"/_export/filtered.csv?signal=upload&upload={person.upload}"
        writer.write(f"GET {path} HTTP/1.0\r\nCookie: {person.cookie}\r\n\r\n".encode())
        try:
            person.failures += b" 200 " not in await reader.readline()
            while await reader.read(2**22):
                pass
        finally:
            writer.close()


async def experiment_again_and_again(person: Person) -> None:
    while True:
        request, outputs = person.request(("zoom", "all"), ("new-noise", "")), {}
        while "experiment" not in outputs:
            outputs = await person.callback("experiment-request", request, outputs.get("experiment-progress"))


async def run(name: str, people: list[Person], server: Server, seconds: float, alone: float = 0) -> float:
    async def memory() -> list[str]:
        marks = []
        for _ in range(4):
            await asyncio.sleep(seconds / 4)
            marks.append(f"{await asyncio.to_thread(server.memory) / 1e6:.0f}")
        return marks

    for person in people:
        await person.connect()  # The server has closed the connections that stood idle.
    drags = [person.drag(seconds, index / len(people)) for index, person in enumerate(people)]
    marks, *_ = await asyncio.gather(memory(), *drags)
    rates = [len(person.latencies) / seconds for person in people]
    slow = float(np.percentile(np.concatenate([person.latencies for person in people]), 95))
    print(
        f"{name}: {np.median(rates):.1f} frames a second each (slowest {min(rates):.1f}); "
        f"95th percentile {1000 * slow:.0f} ms, {slow / (alone or slow):.1f}× alone; memory "
        f"{', '.join(marks)} MB"
    )
    return slow


async def lesson(server: Server, folder: Path, seconds: float) -> None:
    callbacks = json.loads(server.get("_dash-dependencies"))
    people = [Person(server.port, callbacks) for _ in range(HALL + 2)]
    for index, person in enumerate(people):
        await person.connect()
        if index % 3 == 2:
            np.save(file := io.BytesIO(), SIGNALS["ecg"].samples + 100 * index)
            await person.send_file("ecg.npy", file.getvalue())
        await person.commit()
    *hall, exporter, experimenter = people
    pupils = hall[:CLASS]
    await exporter.connect()
    await exporter.send_file("day.edf", holter_file(folder, 24).read_bytes())
    alone = await run("one person", pupils[:1], server, seconds / 6)
    await run(f"{HALL} people", hall, server, seconds / 2, alone)
    await run(f"{CLASS} people", pupils, server, seconds, alone)
    await experimenter.connect()
    heavy = [
        asyncio.create_task(export_again_and_again(exporter)),
        asyncio.create_task(experiment_again_and_again(experimenter)),
    ]
    await run("beside a 24-hour export and an experiment", pupils, server, seconds / 2, alone)
    stopped = sum(not task.cancel() for task in heavy)
    print(f"failed requests: {stopped + sum(person.failures for person in people)}")
    print(f"frames with another's data: {sum(person.strangers for person in people)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        asyncio.run(lesson(server, Path(folder), seconds))


if __name__ == "__main__":
    main()
