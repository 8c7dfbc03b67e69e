"""What Dash's renderer sends for a callback, and gets back, with no browser."""

from collections.abc import Iterator
from typing import Any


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
