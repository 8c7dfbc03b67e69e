"""What a three-second drag costs the server, its keys and its release included, against release 1.1.

The hand waits for each answer, so the counts do not depend on the machine's speed.
"""

import argparse
import asyncio
import json
from pathlib import Path

import numpy as np
from harness import Server, running
from people import DRAG_SECONDS, SCREEN_RATE, Drag, FrameByFrame, FromKeys, Person

CASES = {
    "t": ("", "t"),
    "b": ("", "b"),
    "a": ("", "a"),
    "λ": ("", "lam"),
    "t, on 5 s of ECG": ("signal=ecg", "t"),
    "The band's end": ("design=band", "neutral"),
    "The peak gain": ("design=band", "gain"),
    "Blur": ("", "blur"),
    "Noise": ("", "snr"),
    "Adaptive time's strength": ("signal=ecg&adaptive=on", "strength"),
    "Savitzky-Golay's window": ("", "window"),
}


async def measure(server: Server, kind: type[Drag], query: str, name: str, drags: int) -> list[float]:
    """For one drag from 10% to 90% of the track: CPU seconds, requests, bytes and pictures."""
    person = Person(server.port, json.loads(server.get("_dash-dependencies")), query)
    await person.commit()
    opening = person.page

    async def drag_once() -> int:
        person.page, person.query = opening, opening["query"]
        drag = kind(person, name)
        for fraction in np.linspace(0.1, 0.9, DRAG_SECONDS * SCREEN_RATE):
            drag.follow(fraction, asyncio.get_running_loop().time())
            await asyncio.gather(*person.under_way)
        await person.commit(drag.change)
        return drag.pictures

    await drag_once()  # It fills the caches.
    person.requests = person.bytes = 0
    before = server.cpu_seconds()
    pictures = sum([await drag_once() for _ in range(drags)])
    totals = [server.cpu_seconds() - before, person.requests, person.bytes, pictures]
    person.hang_up()
    assert not person.failures
    return [total / drags for total in totals]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="a checkout of release 1.1, commit a55b457")
    parser.add_argument("--drags", type=int, default=10)
    arguments = parser.parse_args()
    with running(arguments.old) as old_server, running() as server:
        print(
            f"{'now, and release 1.1':26}{'CPU ms':>14}{'ratio':>7}{'requests':>12}{'kB':>12}{'pictures':>12}"
        )
        for title, case in CASES.items():
            old = asyncio.run(measure(old_server, FrameByFrame, *case, arguments.drags))
            new = asyncio.run(measure(server, FromKeys, *case, arguments.drags))
            cpu, requests, size, pictures = zip(new, old, strict=True)
            print(
                f"{title:26}{1000 * cpu[0]:7.0f}{1000 * cpu[1]:7.0f}{cpu[0] / cpu[1]:7.2f}"
                f"{requests[0]:6.0f}{requests[1]:6.0f}{size[0] / 1000:6.0f}{size[1] / 1000:6.0f}"
                f"{pictures[0]:6.0f}{pictures[1]:6.0f}"
            )


if __name__ == "__main__":
    main()
