import subprocess
import sys

import numpy as np
import pytest

import fractaldash
from fractaldash.cli import main
from fractaldash.signals.builtin import SIGNALS

NOISY = SIGNALS["synthetic-ecg"].samples[:3600] + np.random.default_rng(0).normal(0, 0.05, 3600)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    for name in ("one.csv", "other/one.csv"):
        np.savetxt(
            name,
            np.column_stack([np.arange(3600) / 360, NOISY]),
            delimiter=",",
            header="time,ecg",
            comments="",
        )
    np.savetxt("bare.txt", NOISY)


def run(line):
    return main(["filter", *line.split()])


def test_with_no_settings_each_file_is_auto_tuned(capsys):
    assert run("one.csv -o out.csv") == 0
    channel = fractaldash.read_recording("out.csv").channels[0]
    assert channel.samples == pytest.approx(fractaldash.tune(NOISY, fs=360).apply(NOISY, fs=360))
    assert "[1/1] one.csv" in capsys.readouterr().err


def test_a_failure_does_not_stop_the_rest_and_names_never_collide(tmp_path, capsys):
    assert run("one.csv bare.txt missing.edf other/one.csv -o out --adaptive --format edf") == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "one-filtered-2.edf",
        "one-filtered.edf",
    ]
    assert "--fs" in capsys.readouterr().err
    assert run("bare.txt --fs 360 --hum auto -o out") == 0


@pytest.mark.parametrize("output", ["one.csv", "other/../one.csv", "new/../one.csv", "link.csv"])
def test_an_input_is_never_overwritten(tmp_path, output, capsys):
    (tmp_path / "link.csv").hardlink_to("one.csv")
    before = (tmp_path / "one.csv").read_bytes()
    assert run(f"one.csv -o {output}") == 2
    assert "never overwritten" in capsys.readouterr().err
    assert (tmp_path / "one.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("one.csv -o x.csv --a 1", "all of --a"),
        ("one.csv -o x.csv --a 1 --b 1 --lam 2", "lam must"),
        ("one.csv bare.txt -o x.csv", "give a folder"),
        ("one.csv -o x.csv --channel V9", "only 1 (ecg)"),
        ("one.csv -o bare.txt", "not a folder"),
        ("one.csv -o x.csv --dt 1", "--dt needs"),
        ("one.csv -o x.csv --adaptive --strength 9", "--strength must"),
    ],
)
def test_bad_options_name_the_cause(line, cause, capsys, tmp_path):
    assert run(line) != 0
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "x.csv").exists()


def test_the_samples_of_a_record_are_never_overwritten(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 360 3600\nr.edf 16 200/mV 16 0 0 0 0 II\n")
    (tmp_path / "r.edf").write_bytes(samples := (200 * NOISY).astype("<i2").tobytes())
    assert (run("r.hea -o r.edf"), run("r.hea -o other.edf")) == (2, 0)
    assert (tmp_path / "r.edf").read_bytes() == samples


def test_importing_the_package_loads_neither_dash_nor_a_format_library():
    heavy = "dash flask plotly pandas pyarrow wfdb edfio pydicom bioread h5py sleepecg pywt"
    code = f"import sys, fractaldash; print(*(name for name in {heavy.split()} if name in sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )
