"""A class of 30, and a hall of 100, each dragging another slider every three seconds, on loopback.

Every third person has an upload. A hand takes its slider with no warning, goes to 90% of the track, to 10%,
and back to near where it began, and lets go. It takes the next when the release has been answered.
"""

import argparse
import asyncio
import io
import json
import tempfile
from bisect import bisect
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import numpy as np
from harness import Server, holter_file, running
from people import DRAG_SECONDS, SCREEN_RATE, Drag, FrameByFrame, FromKeys, Person

from fractaldash.signals.builtin import SIGNALS

CLASS = 30
HALL = 100
SLIDERS = ("t", "b", "a", "lam")
FARTHEST_RELEASE = 0.02  # of the track, from where the hand began


@dataclass
class Hand:
    """One person's drags, one after another."""

    person: Person
    kind: type[Drag]
    random: Random
    pictures: int = 0
    releases: list[float] = field(default_factory=list)
    """How long each took to be answered, in seconds."""
    drag: Drag | None = None

    def follow(self, now: float) -> None:
        if self.drag:
            leg = min(bisect(self._times, now), len(self._times) - 1)
            share = min((now - self._times[leg - 1]) / (self._times[leg] - self._times[leg - 1]), 1)
            before = self.drag.pictures
            self.drag.follow(self._stops[leg - 1] + share * (self._stops[leg] - self._stops[leg - 1]), now)
            self.pictures += self.drag.pictures - before

    async def keep_dragging(self, until: float) -> None:
        clock = asyncio.get_running_loop().time
        await asyncio.sleep(self.random.uniform(0, DRAG_SECONDS))
        turn = self.random.randrange(len(SLIDERS))
        while clock() < until:
            turn += 1
            drag = self.kind(self.person, SLIDERS[turn % len(SLIDERS)])
            start = (drag.slider["at"] - drag.slider["min"]) / (drag.slider["max"] - drag.slider["min"])
            stop = min(max(start + self.random.uniform(-1, 1) * FARTHEST_RELEASE, 0), 1)
            self._stops = [start, 0.9, 0.1, stop]
            travel = np.cumsum([0, *np.abs(np.diff(self._stops)) + 1e-9])
            self._times = (clock() + DRAG_SECONDS * travel / travel[-1]).tolist()
            self.drag = drag
            await asyncio.sleep(DRAG_SECONDS)
            self.drag, released = None, clock()
            drag.step = round(stop * drag.last_step)
            await self.person.commit(drag.change)
            self.releases.append(clock() - released)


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


async def run(name: str, people: list[Person], kind: type[Drag], server: Server, seconds: float) -> None:
    """The hands start within three seconds, and are then counted for `seconds`."""
    clock = asyncio.get_running_loop().time
    hands = [Hand(person, kind, Random(index)) for index, person in enumerate(people)]

    async def screens() -> None:
        while True:
            now = clock()
            for hand in hands:
                hand.follow(now)
            await asyncio.sleep(-clock() % (1 / SCREEN_RATE))

    for person in people:
        person.hang_up()  # The server may have closed the connections that stood idle.
    screen, until = asyncio.create_task(screens()), clock() + DRAG_SECONDS + seconds
    drags = asyncio.gather(*(hand.keep_dragging(until) for hand in hands))
    await asyncio.sleep(DRAG_SECONDS)
    before, began = [hand.pictures for hand in hands], clock()
    cpu_before = server.cpu_seconds()
    memory = [await asyncio.to_thread(server.memory)]
    await asyncio.sleep(until - clock())
    rates = np.subtract([hand.pictures for hand in hands], before) / (clock() - began)
    cores = (server.cpu_seconds() - cpu_before) / (clock() - began)
    await drags
    screen.cancel()
    await asyncio.gather(*(task for person in people for task in person.under_way))
    memory.append(server.memory())
    release = np.percentile(np.concatenate([hand.releases for hand in hands]), 95)
    print(
        f"  {name}: {np.median(rates):.1f} pictures a second each (slowest {rates.min():.1f}); "
        f"95% of releases within {1000 * release:.0f} ms; the server used {cores:.2f} cores; "
        f"memory {memory[0] / 1e6:.0f} to {memory[1] / 1e6:.0f} MB"
    )


async def lesson(server: Server, kind: type[Drag], seconds: float, day: Path | None) -> None:
    callbacks = json.loads(server.get("_dash-dependencies"))
    people = [Person(server.port, callbacks) for _ in range(HALL + 2)]
    for index, person in enumerate(people):
        if index % 3 == 2:
            np.save(file := io.BytesIO(), SIGNALS["ecg"].samples + 100 * index)
            await person.send_file("ecg.npy", file.getvalue())
        await person.commit()
        person.hang_up()
    *hall, exporter, experimenter = people
    pupils = hall[:CLASS]
    await run("one person", pupils[:1], kind, server, min(seconds, 2 * DRAG_SECONDS))
    await run(f"{CLASS} people", pupils, kind, server, seconds)
    await run(f"{HALL} people", hall, kind, server, seconds)
    stopped = 0
    if day:
        await exporter.send_file("day.edf", day.read_bytes())
        heavy = [
            asyncio.create_task(export_again_and_again(exporter)),
            asyncio.create_task(experiment_again_and_again(experimenter)),
        ]
        await run(f"{CLASS}, beside a 24-hour export and an experiment", pupils, kind, server, seconds)
        stopped = sum(not task.cancel() for task in heavy)
    print(f"  failed requests: {stopped + sum(person.failures for person in people)}")
    print(f"  answers with another's data: {sum(person.strangers for person in people)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, nargs="?", help="a checkout of release 1.1, commit a55b457")
    parser.add_argument("--seconds", type=float, default=24)
    parser.add_argument("--light", action="store_true", help="leave out the export and the experiment")
    arguments = parser.parse_args()
    versions: list[tuple[str, Path | None, type[Drag]]] = [("Now", None, FromKeys)]
    if arguments.old:
        versions.append(("Release 1.1", arguments.old, FrameByFrame))
    with tempfile.TemporaryDirectory() as folder:
        day = None if arguments.light else holter_file(Path(folder), 24)
        for title, checkout, kind in versions:
            print(title)
            with running(checkout) as server:
                asyncio.run(lesson(server, kind, arguments.seconds, day))


if __name__ == "__main__":
    main()
