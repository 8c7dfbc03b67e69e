"""Spectra, chromatograms and slow logs: an axis that is not a recording's time survives."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fractaldash.recordings import Axis, Channel, read_files
from fractaldash.recordings.export import Signal, chunks

STEPS = np.arange(900)
UNEVEN = np.round(15 + 1.85 * STEPS - 2e-4 * STEPS**2, 3)


@pytest.fixture
def peaks():
    lines = [(200, 900), (240, 300), (610, 150)]
    heights = sum(height / (1 + ((STEPS - place) / 6) ** 2) for place, height in lines)
    return np.round(100 + heights + np.random.default_rng(0).normal(0, 3, len(STEPS)), 2)


def rows(x, *columns, separator=","):
    return [separator.join(f"{value:.10g}" for value in row) for row in zip(x, *columns, strict=True)]


@pytest.mark.parametrize(
    ("header", "x", "title"),
    [
        (["Wellenzahl (cm-1),Absorbanz"], 4000 - 2.0 * STEPS, "Wellenzahl (cm-1)"),
        (["cm-1,%T"], 4000 - 2.0 * STEPS, "cm-1"),
        (["Raman Shift,Intensity"], UNEVEN, "Raman Shift"),
        (["wavelength_nm,value"], 200.0 + STEPS, "wavelength_nm"),
        (["T (°C),Heat flow (mW)"], 25 + STEPS / 10, "T (°C)"),
        (["Potential / V,Current / A"], STEPS / 1000 - 0.2, "Potential / V"),
        (["2Theta,counts"], 10 + STEPS / 50, "2Theta"),
        (["time_min,intensity_mV"], STEPS / 120, "time_min"),
        (["Time (min),Value (mAU)"], STEPS / 3000, "Time (min)"),
        (["Retention time (s),FID"], 120 + STEPS / 50, "Retention time (s)"),
        (["XUNITS,1/CM", "YUNITS,INTENSITY", "XYDATA"], 500 + STEPS / 5, "Wavenumber (cm⁻¹)"),
        (
            ["#Acq. time (s)=\t10", "#Range (nm)=\t454...467", "#Spectro=\t460"],
            454 + STEPS / 70,
            "Wavelength (nm)",
        ),
        (["##NAMES=Quartz", "##RRUFFID=R040031"], UNEVEN, "x"),
        ([], UNEVEN - 15, "x"),
        ([], 200.0 + STEPS, "x"),
        ([], 10_000 - 4.0 * STEPS, "x"),
        (["time,intensity"], 10 + STEPS / 120, "time"),
        ([], 10 - STEPS / 100, "x"),
        ([], 10 + STEPS / 50, "x"),
        (["x,y"], 4000 + 3.857 * STEPS, "x"),
    ],
)
def test_the_axis_keeps_its_name_unit_direction_and_every_place(header, x, title, peaks, read_text):
    recording = read_text([*header, *rows(x, peaks)])
    (channel,) = recording.channels
    assert channel.axis.title == title
    assert_allclose(channel.x, x, atol=1e-6)
    assert_array_equal(channel.samples, peaks)
    assert channel.fs == pytest.approx(899 / np.ptp(x))
    assert any("uneven" in note for note in recording.notes) == (np.ptp(np.diff(x)) > 0.1)
    assert not any("Hz" in note or "lead" in note for note in recording.notes)


@pytest.mark.parametrize(
    ("start", "step", "fs"), [(120, 4, 250), (5, 0.008, 125), (300, 2.778, 360), (0, 4, 250)]
)
def test_an_ecg_with_no_titles_stays_a_recording_in_time(start, step, fs, ecg, read_text):
    channel = read_text(rows(start + step * np.arange(1000), ecg)).default
    assert (channel.axis, channel.x_unit, channel.fs) == (None, "s", pytest.approx(fs, rel=1e-3))
    assert_allclose(channel.x, np.arange(1000) / channel.fs)


@pytest.mark.parametrize("x", [399.2 + 0.964 * STEPS, 4000 - 4.0 * STEPS])
def test_an_untitled_spectrum_with_bands_all_along_is_no_ecg(x, read_text):
    assert_allclose(read_text(rows(x, np.sin(STEPS / 17) ** 8)).default.x, x)


def test_the_user_can_say_either_way(peaks, ecg, read_text):
    assert_allclose(read_text(["time,ecg", *rows(STEPS * 4, peaks)], time="axis").default.x, STEPS * 4)
    assert read_text(rows(200 + 2 * STEPS, peaks), time="ms").default.fs == 500
    assert read_text(map(str, ecg), time="axis").default.axis.name == "Sample"


def test_without_a_rate_x_counts_samples():
    channel = Channel("a", None, [3, 4, 5])
    assert (list(channel.x), channel.x_unit) == ([0, 1, 2], None)


def test_of_several_axes_and_signals_the_shift_and_the_result_are_taken(peaks, read_text):
    columns = 785 + STEPS / 9, UNEVEN, peaks[::-1] / 50, peaks
    channel = read_text(["Pixel,Wavelength,Raman Shift,Dark,Dark Subtracted", *rows(STEPS, *columns)]).default
    assert (channel.name, channel.axis.name) == ("Dark Subtracted", "Raman Shift")


def test_scans_side_by_side_and_one_below_the_other(peaks, read_text):
    beside = read_text(["nm,Abs,nm,Abs", *rows(200 + STEPS, peaks, 1100 - STEPS, 2 * peaks)]).channels
    assert [(channel.x[0], channel.samples[0]) for channel in beside] == [
        (200, peaks[0]),
        (1100, 2 * peaks[0]),
    ]
    below = read_text(["nm,Abs", *rows(200 + STEPS, peaks), *rows(200 + STEPS, 2 * peaks)]).channels
    assert [(channel.name, len(channel)) for channel in below] == [("Abs", 900), ("Recording 2: Abs", 900)]


def test_a_spectrum_in_json(peaks, read_text):
    channel = read_text(json.dumps({"wavenumber": UNEVEN.tolist(), "intensity": peaks.tolist()})).default
    assert_array_equal([channel.x, channel.samples], [UNEVEN, peaks])


@pytest.mark.parametrize(
    ("title", "spell", "fs"),
    [("time (s),HR", lambda i: f"{i},{70 + i % 9}", 1), ("RR (ms)", lambda i: f"{800 + i % 9}", None)],
)
def test_a_log_of_heart_rates_opens_with_a_note(title, spell, fs, read_text):
    recording = read_text([title, *map(spell, range(99))])
    assert (len(recording.default), recording.default.fs, recording.default.axis) == (99, fs, None)
    assert any("not an ECG" in note for note in recording.notes)


def test_among_several_files_an_ecg_comes_before_slow_logs_and_spectra(ecg, peaks, tmp_path):
    texts = {
        "a.csv": ["time (s),HR", *rows(STEPS, peaks)],
        "b.csv": ["nm,Abs", *rows(200 + STEPS, peaks)],
        "c.csv": ["time (s),value", *rows(np.arange(1000) / 250, ecg)],
    }
    for name, lines in texts.items():
        (tmp_path / name).write_text("\n".join(lines))
    paths = sorted(tmp_path.iterdir())
    assert [channel.fs for channel in read_files(paths).channels] == [250]
    assert [channel.x_unit for channel in read_files(paths[:2]).channels] == ["s", "nm"]


def jcamp(data, count=20, form="XYDATA=(X++(Y..Y))"):
    return (
        "##TITLE=Roe\n##JCAMP-DX=4.24 $$ a comment\n##XUNITS=1/CM\n##YUNITS=ABSORBANCE\n##XFACTOR=2\n"
        f"##YFACTOR=0.5\n##FIRSTX=119\n##LASTX=100\n##NPOINTS={count}\n##{form}\n{data}\n##END=\n"
    )


COUNTS = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3, 10, 22, 34, 46, 46, 46, 46, -15, 0, 5]


@pytest.mark.parametrize(
    "text",
    [
        jcamp("59.5 1 2 3 3 2 1 0 -1 -2 -3\n54.5 1E1 22 34 46 46 46 46 -15 0 5"),
        jcamp("59.5+1+2+3+3+2+1+0-1-2-3\n54.5+10+22+34+46+46+46+46-15+0+5"),
        jcamp("59.5ABCCBA@abc\n54.5A0B2C4D6Va5@E"),
        jcamp("59.5AJT%jX\n55cJ3J2U%Uo1J5N\n50E"),
        jcamp("; ".join(f"{(119 - i) / 2}, {y}" for i, y in enumerate(COUNTS)), form="XYPOINTS=(XY..XY)"),
    ],
    ids=["plain", "packed", "squeezed", "differences", "pairs"],
)
def test_jcamp_in_each_of_its_spellings(text, read_text):
    channel = read_text(text).default
    assert (channel.name, channel.x_unit) == ("Absorbance", "cm⁻¹")
    assert_allclose([channel.x, 2 * channel.samples], [range(119, 99, -1), COUNTS])


@pytest.mark.parametrize(
    "text",
    [
        jcamp("59.5 1 2 3"),
        jcamp("59.5AJT%jX\n55dJ3J2U%Uo1J5N"),
        jcamp("59.5As99999999999", count=0),
        jcamp("1,2 3,4", form="PEAK TABLE=(XY..XY)"),
        jcamp("", form="NTUPLES=NMR SPECTRUM"),
    ],
    ids=["short", "check fails", "endless", "peaks", "ntuples"],
)
def test_other_jcamp_is_refused_by_name(text, read_text):
    with pytest.raises(ValueError, match="JCAMP-DX"):
        read_text(text)


@pytest.mark.parametrize("form", ["csv", "plain-csv"])
@pytest.mark.parametrize(("name", "unit"), [("Wavenumber", "cm⁻¹"), ("Depth", "furlong"), ("x", None)])
def test_a_csv_export_keeps_the_axis_and_opens_again(form, name, unit, peaks, read_bytes):
    axis = Axis(name, unit, UNEVEN[::-1].copy(), len(peaks))
    signals = [Signal(title, None, axis.samples_per_unit, peaks, axis) for title in ("fractal", "input")]
    data = b"".join(chunks(form, signals))
    assert_array_equal(pd.read_csv(io.BytesIO(data), comment="#")[axis.title], axis.places)
    assert b"Hz" not in data
    channel = read_bytes(data).default
    assert (channel.name, channel.axis.title) == ("fractal", axis.title)
    assert_array_equal([channel.x, channel.samples], [axis.places, peaks])


@pytest.mark.parametrize("form", ["edf", "wfdb"])
def test_formats_that_know_only_time_are_refused(form, peaks):
    with pytest.raises(ValueError, match="Choose CSV"):
        chunks(form, [Signal("a", None, 1, peaks, Axis.even("Wavelength", "nm", 200, 1099, 900))])


def test_a_value_with_no_place_is_left_out_with_a_note(peaks, read_text):
    recording = read_text(["Wavelength (nm),Abs", *rows(200 + STEPS, peaks), ",5", "1200,6"])
    assert len(recording.default) == 901
    assert any("no place on the axis" in note for note in recording.notes)


def test_an_axis_alone_is_no_signal(read_text):
    with pytest.raises(ValueError, match="no column with a signal"):
        read_text(["Wavelength (nm)", *rows(200 + STEPS)])
