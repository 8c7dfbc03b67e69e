"""What a frame of a drag costs the server, against a request that does nothing."""

import http.client
import json
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from classroom import SIZES
from dash_client import outputs_of, requests_for
from harness import Server

ROUNDS, REQUESTS = 5, 200
CASES = {
    "t, on the first screen": ("", "t"),
    "λ, on the first screen": ("", "lam"),
    "t, on 5 s of ECG": ("signal=ecg", "t"),
    "Savitzky-Golay's window": ("", "window"),
    "Blur": ("", "blur"),
}


class Client:
    """One connection, so that one worker answers everything."""

    def __init__(self, server: Server) -> None:
        self._server, self._connection = server, http.client.HTTPConnection("127.0.0.1", server.port)

    def ask(self, path: str, body: Any = None) -> bytes:
        method, content = ("POST", json.dumps(body).encode()) if body else ("GET", None)
        self._connection.request(method, path, content, {"Content-Type": "application/json"})
        answer = self._connection.getresponse()
        assert answer.status == 200, path
        return answer.read()

    def frames(self, query: str, name: str) -> list[dict[str, Any]]:
        """What the page sends while this slider goes from 10% to 90% of its track."""
        callbacks = json.loads(self.ask("/_dash-dependencies"))
        (opening,) = requests_for(callbacks, "page-request", {"query": query, "sizes": SIZES})
        page = outputs_of(json.loads(self.ask("/_dash-update-component", opening)))["page"]
        axes, slider = {plot: drawn["axes"] for plot, drawn in page["plots"].items()}, page["sliders"][name]
        steps = np.rint(np.linspace(0.1, 0.9, REQUESTS) * (slider["max"] - slider["min"]) / slider["step"])
        return [
            {"query": page["query"], "sizes": SIZES, "axes": axes, "changes": [[f"slide-{name}", f"{at:g}"]]}
            for at in slider["min"] + steps * slider["step"]
        ]

    def cost(self, path: str, bodies: list[Any]) -> float:
        """The server's processor time for each request, in seconds."""
        workers = self._server.workers()
        before = sum(sum(worker.cpu_times()[:2]) for worker in workers)
        for body in bodies:
            self.ask(path, body)
        return (sum(sum(worker.cpu_times()[:2]) for worker in workers) - before) / len(bodies)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        client = Client(server)
        work = {"/healthz": ("/healthz", [None] * 5 * REQUESTS)}
        work |= {name: ("/_frame", client.frames(*case)) for name, case in CASES.items()}
        rounds = [[client.cost(*requests) for requests in work.values()] for _ in range(ROUNDS)]
    for name, costs in zip(work, zip(*rounds, strict=True), strict=True):
        ratios = [cost / each[0] for cost, each in zip(costs, rounds, strict=True)]
        print(f"{name:26}{1000 * median(costs):6.2f} ms {median(ratios):6.1f}×")


if __name__ == "__main__":
    main()
