"""Whatever the page writes, fractaldash reads; and whatever code it shows, runs."""

import re
import shlex

import numpy as np
import pytest

from fractaldash import read_recording
from fractaldash.cli import main
from fractaldash.links.presets import PRESET_CHOICE, PRESETS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.results.downloads import SIGNAL_FILES
from tests.web.test_downloads import copyable_texts, saved

EDF_STEPS = 2**15


@pytest.mark.parametrize("choice", [*SIGNALS, *(PRESET_CHOICE + key for key in PRESETS)])
def test_every_export_opens_again_and_its_snippet_runs(you, ask, choice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    query = you.page("", [["signal", choice]])["query"]
    result = ask(query).result
    given, size = result.prepared.raw, result.source.size
    for name in SIGNAL_FILES:
        path = saved(you.export(name, query), tmp_path)
        samples = read_recording(path).channels[-1].samples
        assert np.abs(samples[:size] - given).max() <= np.ptp(given) / EDF_STEPS, name
        if name.endswith(".csv"):
            has_units = bool(re.search(r"\d Hz|\(s\)", path.read_text(encoding="utf-8")[:1000]))
            assert has_units == result.source.in_seconds, name

    (snippet,) = copyable_texts(you.call("dialog-request", you.body(query, kind="export")))
    exec(snippet, names := {})
    np.testing.assert_allclose(names["fractal"], result.between("fractal", 0, size), atol=1e-6)


@pytest.mark.parametrize("name", ["-o.csv", "--help.csv", "-my lead's $file.csv", "a;b.csv"])
@pytest.mark.parametrize("keys", ["", "&tab=ecg&treatment=filter"])
def test_the_copied_command_runs_whatever_the_file_is_called(you, name, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{i / 360:.6f},{value:.4f}" for i, value in enumerate(SIGNALS["synthetic-ecg"].samples[:2000]))
    (tmp_path / name).write_text("\n".join(["time (s),II (mV)", *rows]))
    you.upload(name, (tmp_path / name).read_bytes())
    _, command = copyable_texts(you.call("dialog-request", you.body("signal=upload" + keys, kind="export")))
    assert main(shlex.split(command)[1:]) == 0
    assert len(list(tmp_path.iterdir())) == 2
