import errno
import io
import shlex

import numpy as np
import pytest

from fractaldash import FractalFilter, read_recording
from fractaldash.cli import main
from fractaldash.recordings import export
from fractaldash.signals.builtin import SIGNALS

EVERYTHING = "a=0.00002&b=0.0002&t=1.5&solver=fd-causal&adaptive=on&strength=0.8&wander=on&hum=60"
ROWS = (f"{i / 360:.7f},{value},{-value}" for i, value in enumerate(SIGNALS["ecg"].samples[:5000]))
TWO_LEADS = "\n".join(["time,II (mV),V1 (mV)", *ROWS]).encode()


def copyable_texts(node):
    if isinstance(node, dict) and node.get("type") == "Pre":
        return [node["props"]["children"]]
    parts = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    return [text for part in parts for text in copyable_texts(part)]


def saved(answer, folder):
    path = folder / answer.headers["Content-Disposition"].partition("filename=")[2]
    path.write_bytes(answer.data)
    return path


@pytest.mark.parametrize(
    "signal", ["signal=upload&channel=1", "signal=upload&noise=muscle", "signal=synthetic-ecg"]
)
def test_the_snippet_and_the_command_give_the_downloaded_numbers(you, signal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's mine.csv").write_bytes(TWO_LEADS)
    query = you.upload("it's mine.csv", TWO_LEADS).page(f"{signal}&{EVERYTHING}")["query"]
    path = saved(you.export("filtered.csv", query), tmp_path)
    adaptive, fractal, _ = (channel.samples for channel in read_recording(path).channels)
    assert "a=2e-05 b=0.0002 lam=1.5 t=1.5" in path.read_text()[:600]

    snippet, *command = copyable_texts(you.call("dialog-request", you.body(query, kind="export")))
    exec(snippet, names := {})
    assert np.array([names["adaptive"], names["fractal"]]) == pytest.approx(
        np.array([adaptive, fractal]), abs=1e-12
    )
    assert bool(command) == ("channel" in signal)
    if command:
        path.unlink()
        assert main(shlex.split(command[0])[1:]) == 0
        assert read_recording(path).channels[0].samples == pytest.approx(adaptive, abs=1e-12)


@pytest.mark.parametrize("name", ["filtered.edf", "filtered.zip"])
def test_edf_and_wfdb_downloads_read_back(you, name, tmp_path):
    signal = SIGNALS["synthetic-ecg"]
    channel = read_recording(saved(you.export(name, "signal=synthetic-ecg&noise=none"), tmp_path)).channels[0]
    assert (channel.fs, channel.unit) == (360, "mV")
    assert channel.samples == pytest.approx(signal.fractal.apply(signal.samples, fs=360), abs=1e-4)


def test_the_curves_download_as_tables(you):
    f = FractalFilter(a=1e-4, b=0.01, lam=1.2)
    for name, column, formula in (("multiplier.csv", 2, f.multiplier), ("kernel.csv", 1, f.kernel)):
        lines = [
            line for line in you.export(name, "a=1e-4&b=0.01&lam=1.2").text.splitlines() if "#" not in line
        ]
        table = np.loadtxt(io.StringIO("\n".join(lines[1:])), delimiter=",")
        assert table[:, column] == pytest.approx(formula(table[:, 0]))


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("a=nan", "a must be"),
        ("solver=fd&dt=1", "unstable"),
        ("lam=1.99&b=1", "explodes"),
        ("signal=upload", "expired"),
    ],
)
def test_a_download_never_falls_back_to_something_else(you, query, cause):
    answer = you.export("filtered.csv", query)
    assert (answer.status_code, cause in answer.text) == (422, True)


def test_a_full_disk_is_named(you, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(export, "write_edf", fail)
    answer = you.export("filtered.edf", "signal=step")
    assert (answer.status_code, "disk" in answer.text) == (507, True)


def test_a_shared_link_says_nothing_of_an_upload(you):
    page = you.upload("mine.csv", TWO_LEADS).page("signal=upload&channel=1&rate=333&from=2&to=3&t=2")
    assert page["sharedQuery"] == "signal=ecg&a=5e-05&b=0.0085&lam=1.5&t=2&noise=none&snr=10&seed=1"
