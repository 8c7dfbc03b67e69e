"""A class exports a 30-minute, two-lead record at the same moment, from a real server on loopback."""

import argparse
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import NamedTuple

from harness import Server, holter_file
from long_records import PeakMemory

CLASS = 30


class Outcome(NamedTuple):
    is_whole: bool
    first_place: int
    seconds: float


def send_file(server: Server, path: Path) -> tuple[str, str]:
    """The upload's id, and its sender's cookie."""
    part = f'--edge\r\nContent-Disposition: form-data; name="files"; filename="{path.name}"\r\n\r\n'
    body = part.encode() + path.read_bytes() + b"\r\n--edge--\r\n"
    with closing(HTTPConnection("127.0.0.1", server.port)) as connection:
        connection.request("POST", "/upload", body, {"Content-Type": "multipart/form-data; boundary=edge"})
        answer = connection.getresponse()
        return json.load(answer)["id"], answer.headers["Set-Cookie"].partition(";")[0]


def export(server: Server, address: str, cookie: str) -> Outcome:
    start, records = time.perf_counter(), []
    with closing(HTTPConnection("127.0.0.1", server.port)) as connection:
        connection.request("GET", f"{address}&progress=", headers={"Cookie": cookie})
        answer = connection.getresponse()
        while answer.status == 200 and (line := answer.readline()):
            records.append(json.loads(line))
            answer.read(records[-1]["bytes"])
    if not records:
        return Outcome(False, 0, 0.0)
    return Outcome("name" in records[-1], records[0].get("place", 0), time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--file", default="filtered.edf", help="such as filtered.csv or sheet.pdf")
    name = parser.parse_args().file
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        upload_id, cookie = send_file(server, holter_file(Path(folder), 0.5, fs=360, leads=("II", "V1")))
        address = f"/_export/{name}?signal=upload&upload={upload_id}&tab=ecg&treatment=filter"
        memory = PeakMemory(server)
        with ThreadPoolExecutor(CLASS) as pupils:
            outcomes = list(pupils.map(lambda _: export(server, address, cookie), range(CLASS)))
        alone = export(server, address, cookie).seconds
        memory.watching = False
    waits = [outcome.seconds for outcome in outcomes]
    print(f"whole files: {sum(outcome.is_whole for outcome in outcomes)} of {CLASS}")
    print(f"furthest place in a queue: {max(outcome.first_place for outcome in outcomes)}")
    print(f"alone: {alone:.1f} s; in the class: median {median(waits):.1f} s, last {max(waits):.1f} s")
    print(f"the last, against one alone: {max(waits) / alone:.0f}×")
    print(f"peak memory above idle: {memory.peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
