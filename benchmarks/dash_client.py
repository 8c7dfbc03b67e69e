"""What the page sends for a callback or a drag, and gets back, with no browser."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

_LENGTH_BYTES = 4
_GAP = 0xFFFF


def requests_for(callbacks: list[Any], store: str, data: Any, state: Any = None) -> Iterator[dict[str, Any]]:
    """One for each of the server's callbacks that a store triggers. /_dash-dependencies lists them."""
    for callback in callbacks:
        first, *others = callback["inputs"]
        if first["id"] != store or callback["clientside_function"]:
            continue
        names = [name.rpartition(".") for name in callback["output"].strip(".").split("...")]
        outputs = [{"id": name, "property": attribute} for name, _, attribute in names]
        yield {
            "output": callback["output"],
            "outputs": outputs if callback["output"].startswith("..") else outputs[0],
            "inputs": [first | {"value": data}, *(other | {"value": 0} for other in others)],
            "state": [item | {"value": state} for item in callback["state"]],
            "changedPropIds": [f"{store}.data"],
        }


def outputs_of(answer: dict[str, Any]) -> dict[str, Any]:
    return {name: next(iter(value.values())) for name, value in answer.get("response", {}).items()}


def read_header(content: bytes) -> dict[str, Any]:
    """Of an answer in a drag. Its curves and rasters name their parts by index."""
    length = int.from_bytes(content[:_LENGTH_BYTES], "little")
    return json.loads(content[_LENGTH_BYTES : _LENGTH_BYTES + length], parse_constant=_not_json)


def _not_json(constant: str) -> None:
    raise ValueError(f"A browser would refuse {constant}.")


def read_frames(content: bytes) -> dict[str, Any]:
    """An answer in a drag, as assets/js/frames.js reads it. A picture stays the bytes of its file."""
    answer = read_header(content)
    at = _LENGTH_BYTES + int.from_bytes(content[:_LENGTH_BYTES], "little")
    parts: list[Any] = []
    for part in answer["parts"]:
        piece = content[at : at + part["bytes"]]
        at += part["bytes"]
        if part.get("isPicture"):
            parts.append(piece)
        else:
            levels = np.cumsum(np.frombuffer(piece, "<u2"), dtype=np.uint16)
            parts.append(np.where(levels == _GAP, np.nan, part["low"] + part["step"] * levels))
    for frame in answer["frames"]:
        for plot in frame["plots"].values():
            for curve in plot["curves"]:
                curve["x"], curve["y"] = parts[curve["x"]], parts[curve["y"]]
            for raster in plot["rasters"]:
                raster["picture"] = parts[raster["picture"]]
    return answer
