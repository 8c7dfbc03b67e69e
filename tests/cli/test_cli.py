import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from scipy.ndimage import gaussian_filter1d

import fractaldash
from fractaldash.cli import main
from fractaldash.signals.builtin import SIGNALS
from tests.limb_record import FS, as_csv, by_name, limb_columns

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


def annotations(record, extension):
    with warnings.catch_warnings(action="ignore"):  # wfdb uses parts of pandas that are deprecated.
        import wfdb

        return wfdb.rdann(record, extension)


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
        ("one.csv -o x.csv --clean --wander --strength 0", "leave out --wander, --strength"),
        ("one.csv -o x.csv --blur -1", "--blur must"),
        ("one.csv -o x.csv --blur-order 1", "--blur-order needs --blur"),
        ("one.csv -o x.csv --blur 0.01 --blur-order 3", "--blur-order must be a number from 0.5 to 2"),
        ("one.csv -o x.csv --blur nan", "--blur must"),
        ("one.csv -o x.csv --blur 0.01 --a 1 --b 1 --lam 1", "--blur guides"),
        ("one.csv -o x.csv --channel all --adaptive --tune", "one method"),
        ("one.csv -o x.csv --paper letter", "need a PDF"),
        ("one.csv -o x.pdf --pages 11", "from 1 to 10"),
        ("one.csv -o x.csv --format pdf", "written as .pdf"),
        ("one.csv", "give -o OUT"),
        ("one.csv -o x.csv --keep-baseline", "needs --clean"),
        ("one.csv --beats x.csv --clean", "--clean needs -o"),
        ("one.csv -o x.csv --beats x.csv", "a file of its own"),
        ("one.csv --beats one.csv", "never overwritten"),
        ("one.csv --beats x.edf", "not a .csv"),
        ("one.csv bare.txt --beats x.csv", "give a folder"),
        ("one.csv --beats x.csv --fs 20", "from 50 to 50,000 Hz"),
        ("one.csv -o x.csv --clean --fs 20", "from 50 to 50,000 Hz"),
    ],
)
def test_bad_options_name_the_cause(line, cause, capsys, tmp_path):
    assert run(line) != 0
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "x.csv").exists()


def test_the_version_is_the_packages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"fractaldash {fractaldash.__version__}\n"


def test_a_known_blur_is_undone():
    np.savetxt("blurred.txt", blurred := gaussian_filter1d(NOISY, 0.008 * 360))
    assert run("blurred.txt --fs 360 --blur 0.008 -o out.csv") == 0
    restored = fractaldash.tune(blurred, 360, blur=0.008).apply(blurred, 360)
    assert fractaldash.read_recording("out.csv").default.samples == pytest.approx(restored)
    assert "Gaussian blur of 0.008 s" in Path("out.csv").read_text()[:600]
    assert run("blurred.txt --fs 360 --blur 0.008 --blur-order 1 -o line.csv") == 0
    restored = fractaldash.tune(blurred, 360, blur=0.008, blur_order=1).apply(blurred, 360)
    assert fractaldash.read_recording("line.csv").default.samples == pytest.approx(restored)
    assert "Lorentzian blur of 0.008 s" in Path("line.csv").read_text()[:600]


@pytest.mark.parametrize("name", ["out.csv", "out.edf", "out.zip"])
@pytest.mark.slow
def test_clean_says_what_it_did_and_marks_what_it_could_not_mend(name, capsys):
    trace = limb_columns(30)["II"] + 0.2 * np.sin(2 * np.pi * 50 * np.arange(30 * FS) / FS)
    trace[10 * FS : 14 * FS] = 0
    Path("hum.csv").write_bytes(as_csv({"II": trace}))
    assert run(f"hum.csv --clean -o {name}") == 0
    said = capsys.readouterr().err
    assert all(
        words in said for words in ("50 Hz hum", "the QRS", "the ST level", "does not change", "Marked 1")
    )
    written, given = fractaldash.read_recording(name), fractaldash.read_recording("hum.csv").default
    assert (written.default.name, written.default.unit, written.default.fs) == ("cleaned", "mV", FS)
    assert written.default.samples == pytest.approx(fractaldash.clean_ecg(given.samples, FS), abs=1e-4)
    header = zipfile.ZipFile(name).read("out.hea") if name == "out.zip" else Path(name).read_bytes()
    assert b"The value does not change for 4 s. The electrodes can cause this, and so can the heart" in header
    assert b"Lead: II" in header


@pytest.mark.parametrize(
    "how",
    ["out.csv --adaptive", "out.csv --format plain-csv --wander", "out.edf --clean", "out.zip --hum auto"],
)
@pytest.mark.slow
def test_all_channels_open_in_place_of_the_original(how):
    Path("leads.csv").write_bytes(as_csv(columns := limb_columns()))
    assert run(f"leads.csv --channel all -o {how}") == 0
    written = fractaldash.read_recording(how.split()[0])
    leads = by_name(written)
    assert (list(leads), written.default.name, written.default.fs) == (list(columns), "II", FS)
    assert leads["III"] == pytest.approx(leads["II"] - leads["I"], abs=2e-4)
    assert leads["Resp"] == pytest.approx(columns["Resp"], abs=1e-4)
    assert np.std(np.diff(leads["V1"])) < 0.6 * np.std(np.diff(columns["V1"]))


def test_a_mark_names_its_leads():
    columns = limb_columns(30)
    columns["V1"][10 * FS : 14 * FS] = 0
    Path("leads.csv").write_bytes(as_csv(columns))
    assert run("leads.csv --channel all --clean -o out.csv") == 0
    assert "s: In V1: The value does not change" in Path("out.csv").read_text()[:3000]


def test_the_beats_are_those_of_examine_in_both_forms_and_no_interval_spans_missing_samples(capsys):
    trace = limb_columns(30)["II"]
    trace[10 * FS : 14 * FS] = np.nan
    Path("gap.csv").write_bytes(as_csv({"II": trace}))
    beats = fractaldash.examine(fractaldash.read_recording("gap.csv").default.samples, FS).beats
    assert (run("gap.csv --beats beats.csv"), run("gap.csv -o out.csv --clean --beats gap.qrs")) == (0, 0)
    assert f"Wrote {beats.size} beats" in capsys.readouterr().err

    times, intervals, samples = np.genfromtxt("beats.csv", delimiter=",", skip_header=1).T
    expected = np.diff(beats, prepend=np.nan) / FS
    expected[np.argmax(beats > 14 * FS)] = np.nan
    np.testing.assert_allclose([times, intervals, samples], [beats / FS, expected, beats], atol=1e-6)
    read = annotations("gap", "qrs")
    assert (list(read.sample), read.fs, set(read.symbol)) == (list(beats), FS, {"Q"})


def test_many_files_put_their_beats_in_a_folder_and_a_records_labels_are_kept(tmp_path):
    assert run("one.csv other/one.csv --beats beats/") == 0
    assert sorted(path.name for path in Path("beats").iterdir()) == ["one-beats-2.csv", "one-beats.csv"]
    Path("r.hea").write_text("r 0 360\n")
    Path("r.atr").write_bytes(b"labels")
    assert (run("one.csv --beats r.atr"), Path("r.atr").read_bytes()) == (2, b"labels")


def test_a_wfdb_export_marks_only_the_lead_concerned_and_counts_beats_in_another(tmp_path):
    columns = {name: limb_columns(30)[name] for name in ("II", "V1")}
    columns["II"][10 * FS : 14 * FS] = 0
    Path("leads.csv").write_bytes(as_csv(columns))
    assert run("leads.csv --channel all --clean -o out.zip") == 0
    zipfile.ZipFile("out.zip").extractall()
    marks, beats = annotations("out", "ann"), annotations("out", "qrs")
    assert (list(marks.chan), list(marks.subtype)) == ([0, 0], [1, 0])
    assert marks.sample / FS == pytest.approx([10, 14], abs=0.1)
    assert (set(beats.chan), list(beats.sample)) == ({1}, list(fractaldash.examine(columns["V1"], FS).beats))


def test_keep_baseline_is_the_librarys_and_the_header_says_so():
    np.savetxt("drifting.txt", drifting := NOISY + np.sin(np.arange(3600) / 300))
    assert run("drifting.txt --fs 360 --clean --keep-baseline -o out.csv") == 0
    kept = fractaldash.clean_ecg(drifting, 360, keep_baseline=True)
    assert fractaldash.read_recording("out.csv").default.samples == pytest.approx(kept)
    header = Path("out.csv").read_text()[:1500]
    assert ("baseline kept" in header, "wander removed" in header) == (True, False)


def test_plain_csv_starts_with_its_titles():
    assert run("one.csv -o out/ --format plain-csv") == 0
    assert Path("out/one-filtered.csv").read_text().startswith("time (s),ecg fractal,ecg input\n0,")


@pytest.mark.parametrize(
    ("options", "millimetres"), [("--clean", 297), ("--channel all --paper letter", 279.4)]
)
@pytest.mark.slow
def test_a_pdf_starts_at_the_start_and_states_its_limit(options, millimetres, capsys):
    Path("leads.csv").write_bytes(as_csv({name: limb_columns(150)[name] for name in ("II", "V1", "Resp")}))
    assert run(f"leads.csv -o out.pdf --pages 2 {options}") == 0
    assert "limited to 2 pages" in capsys.readouterr().err
    with pypdfium2.PdfDocument("out.pdf") as document:
        text = " ".join(document[0].get_textpage().get_text_range().split())
        assert (len(document), document[0].get_width()) == (2, pytest.approx(millimetres * 72 / 25.4))
    assert "leads.csv" in text
    assert ("Clean up" if "--clean" in options else "left unfiltered: Resp") in text


def test_the_samples_of_a_record_are_never_overwritten(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 360 3600\nr.edf 16 200/mV 16 0 0 0 0 II\n")
    (tmp_path / "r.edf").write_bytes(samples := (200 * NOISY).astype("<i2").tobytes())
    assert (run("r.hea -o r.edf"), run("r.hea -o other.edf")) == (2, 0)
    assert (tmp_path / "r.edf").read_bytes() == samples


def test_importing_the_package_loads_neither_dash_nor_a_format_library():
    heavy = "dash flask plotly pandas pyarrow wfdb edfio pydicom bioread h5py pywt"
    code = f"import sys, fractaldash; print(*(name for name in {heavy.split()} if name in sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


def test_a_spectrum_keeps_its_axis_in_csv_and_is_refused_by_what_needs_time(capsys):
    places = 4000 - 2.0 * np.arange(900)
    np.savetxt(
        "ir.csv", np.column_stack([places, NOISY[:900]]), delimiter=",", header="cm-1,Abs", comments=""
    )
    for option in ("", "--channel all"):
        assert run(f"ir.csv -o out{len(option)}.csv --a 4 --b 0 --lam 1 {option}") == 0
        np.testing.assert_array_equal(fractaldash.read_recording(f"out{len(option)}.csv").default.x, places)
    assert "Hz" not in capsys.readouterr().err
    assert [
        run(f"ir.csv -o {rest} --a 4 --b 0 --lam 1") for rest in ("a.edf", "a.pdf", "a.csv --wander")
    ] == [
        1,
        1,
        1,
    ]
