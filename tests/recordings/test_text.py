"""Text tables as devices, spreadsheets and people save them."""

import json
import textwrap

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


def comma(value):
    return str(value).replace(".", ",")


def clock(seconds):
    return f"{seconds // 3600 % 24:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"


# Lines above the data, a row from (index, seconds, value), and the name, unit and rate to be understood.
LAYOUTS = {
    "bare column": ([], lambda i, t, x: f"{x}", "Column 1", None, None),
    "bare decimal commas": ([], lambda i, t, x: comma(x), "Column 1", None, None),
    "quoted decimal commas": (["t,ECG"], lambda i, t, x: f'"{comma(t)}","{comma(x)}"', "ECG", None, 250),
    "semicolons": (["Zeit [s];EKG [mV]"], lambda i, t, x: comma(f"{t};{x}"), "EKG", "mV", 250),
    "spaces, decimal commas": ([], lambda i, t, x: comma(f"  {t}   {x}"), "Column 2", None, 250),
    "spaced titles": (["Time (s) ECG (mV)"], lambda i, t, x: f"{t} {x}", "ECG", "mV", 250),
    "bars": (["| t | ECG |", "|---|---|"], lambda i, t, x: f"| {t} | {x} |", "ECG", None, 250),
    "value first": (["ecg_mV,time_ms"], lambda i, t, x: f"{x},{4 * i}", "ecg_mV", "mV", 250),
    "unit row": (["Time,Lead", "ms,uV"], lambda i, t, x: f"{4 * i},{x}", "Lead", "uV", 250),
    "title": (["A study, 2024", "", "t,II"], lambda i, t, x: f"{t},{x}", "II", None, 250),
    "pandas index": ([",time,ecg"], lambda i, t, x: f"{i},{t},{x}", "ecg", None, 250),
    "pandas without names": ([",0"], lambda i, t, x: f"{i},{x}", "Column 2", None, None),
    "pandas numbers": (["0,1"], lambda i, t, x: f"{t},{x}", "Column 2", None, 250),
    "R row names": (['"time" "ecg"'], lambda i, t, x: f'"{i + 1}" {t} {x}', "ecg", None, 250),
    "savetxt": (["# time ecg"], lambda i, t, x: f"{t:.18e} {x:.18e}", "ecg", None, 250),
    "sample numbers": (["'sample #','MLII'"], lambda i, t, x: f"{i},{x}", "MLII", None, None),
    "signal called sample": (["timestamp,sample"], lambda i, t, x: f"{90 + 4 * i},{x}", "sample", None, 250),
    "rate field": (["Sample rate,250", "Gain,200"], lambda i, t, x: f"{i},{x}", "Column 2", None, 250),
    "rate comment": (["# notch 50 Hz", "# fs = 0.25 kHz"], lambda i, t, x: f"{x}", "Column 1", None, 250),
    "rate with a label": (["Rate: 250"], lambda i, t, x: f"{x}", "Column 1", None, 250),
    "rate column": (["ecg,fs"], lambda i, t, x: f"{x},250", "ecg", None, 250),
    "filter is no rate": (["Low pass: 150 Hz", "ECG"], lambda i, t, x: f"{x}", "ECG", None, None),
    "epoch seconds": ([], lambda i, t, x: f"{1.7e9 + t:.3f},{x}", "Column 2", None, 250),
    "epoch nanoseconds": ([], lambda i, t, x: f"{17 * 10**17 + 4000000 * i};{x}", "Column 2", None, 250),
    "spreadsheet days": ([], lambda i, t, x: f"{45000 + t / 86400!r}\t{x}", "Column 2", None, 250),
    "midnight": ([], lambda i, t, x: f"{clock(86398 + t)},{x}", "Column 2", None, 250),
    "ISO": (["at,ecg"], lambda i, t, x: f"2024-03-01T{clock(t)}+01:00,{x}", "ecg", None, 250),
    "timedelta": (["t,ecg"], lambda i, t, x: f"0 days {clock(t)},{x}", "ecg", None, 250),
    "month first": ([], lambda i, t, x: f"Jan 5 2024 {clock(t)};{x}", "Column 2", None, 250),
    "date apart": ([], lambda i, t, x: f"01.03.2024 {clock(t)} {x}", "Column 3", None, 250),
    "rdsamp": (
        ["'Time and date','V5'", "'hh:mm:ss.mmm dd/mm/yyyy','mV'"],
        lambda i, t, x: f"'[{clock(t)} 01/03/2024]',{x}",
        *("V5", "mV", 250),
    ),
    "sample interval": (
        ["'sample interval','MLII'", "'0.004000 sec','mV'"],
        lambda i, t, x: f"{i},{x}",
        *("MLII", "mV", 250),
    ),
    "dashes for units": (["t,ecg_uv", ",-"], lambda i, t, x: f"{t},{x}", "ecg_uv", "uv", 250),
    "titles are no rate": (["n,sr,lead1"], lambda i, t, x: f"{i},,{x}", "lead1", None, None),
    "serial monitor": (["Starting..."], lambda i, t, x: f"{clock(t)} -> {x}", "Column 2", None, 250),
    "serial plotter": ([], lambda i, t, x: f"BPM:72,ECG:{x}", "ECG", None, None),
    "printed labels": ([], lambda i, t, x: f"ECG: {x} mV", "ECG", "mV", None),
    "units in cells": ([], lambda i, t, x: f"{4 * i} ms;{x} mV", "Column 2", "mV", 250),
    "text column": (["id,t,ecg,state"], lambda i, t, x: f'a,{t},{x},"rest, supine"', "ecg", None, 250),
    "optional columns": (["t,ecg,hr"], lambda i, t, x: f"{t},{x}" + ",70" * (i % 99 == 9), "ecg", None, 250),
    "typographic minus": ([], lambda i, t, x: f"{x}".replace("-", "−"), "Column 1", None, None),
    "printed lists": ([], lambda i, t, x: f"[{t}, {x}]", "Column 2", None, 250),
    "grouped thousands": (["ms\tecg"], lambda i, t, x: f"{4 * i:,}\t{x}", "ecg", None, 250),
    "Shimmer": (
        ["sep=,", "Timestamp,ECG_LA-RA,ECG_LL-RA", "CAL,CAL,CAL", "ms,mV,mV"],
        lambda i, t, x: f"{4 * i},{-x},{x},",
        *("ECG_LL-RA", "mV", 250),
    ),
    "Shimmer uncalibrated": (
        ["S_Timestamp_UNCAL,S_Status_UNCAL,S_ECG_LL-RA_UNCAL", "Ticks,no_units,no_units"],
        lambda i, t, x: f"{32768 * t},128,{x}",
        *("S_ECG_LL-RA_UNCAL", None, 250),
    ),
    "counts and calibrated": (
        ["Timestamp,ECG LL-RA,ECG LL-RA", "CAL,RAW,CAL", "mSecs,No unit,mVolts*"],
        lambda i, t, x: f"{4 * i},{1000 * x:.0f},{x}",
        *("ECG LL-RA (2)", "mVolts", 250),
    ),
    "titles run together": (
        ["sensor timestamp [ns] ecg [uV]"],
        lambda i, t, x: f"{4000000 * i} {x}",
        "ecg",
        "uV",
        250,
    ),
    "counter called i": (["i,value"], lambda i, t, x: f"{i},{x}", "value", None, None),
    "printed bytes": ([], lambda i, t, x: str(f"{x}\r\n".encode()), "Column 1", None, None),
    "pandas series": (["0"], lambda i, t, x: f"{x}", "Column 1", None, None),
    "spaced thousands": (["Sample rate: 1 000 Hz"], lambda i, t, x: f"{x}", "Column 1", None, 1000),
    "kilosamples": (["Sample rate: 2 kS/s"], lambda i, t, x: f"{x}", "Column 1", None, 2000),
    "rate of a channel": (["Sampling rate (ch 1): 250 Hz"], lambda i, t, x: f"{x}", "Column 1", None, 250),
    "scaled unit": (["t,ECG (0.01 mV)"], lambda i, t, x: f"{t},{x}", "ECG (0.01 mV)", None, 250),
    "LabChart with one column": (
        ["Interval=\t4 ms", "ChannelTitle=\tChest", "Range=\t2.000 mV", "UnitName=\t*"],
        lambda i, t, x: f"{x}",
        *("Chest", "mV", 250),
    ),
    "OpenSignals with edited labels": (
        [
            '# {"d": {"sampling rate": 250, "column": ["nSeq", "DI", "CH1", "CH2"], '
            '"label": ["arm", "chest"], "sensor": ["EMG", "ECG"]}}'
        ],
        lambda i, t, x: f"{i}\t{i // 300 % 2}\t{-x}\t{x}",
        *("ECG CH2", None, 250),
    ),
    "LabChart without time": (
        ["Interval=\t4 ms", "ChannelTitle=\tPulse\tECG", "Range=\t10.000 V\t2.000 mV"],
        lambda i, t, x: f"{i % 7}\t{x}" + "\t#* stand up" * (i == 5),
        *("ECG", "mV", 250),
    ),
    "BIOPAC": (
        ["a.acq", "4 msec/sample", "1 channels", "ECG100C", "mV", "min\tCH1\t", "\t1000\t"],
        lambda i, t, x: f"{t / 60:.6g}\t{x}\t",
        *("ECG100C", "mV", 250),
    ),
    "OpenSignals": (
        [
            "# OpenSignals Text File Format",
            "# "
            + json.dumps(
                {
                    "d": {"sampling rate": 250, "column": ["nSeq", "A1", "A2"], "label": ["A1", "A2"]}
                    | {"sensor": ["EDA", "ECG"]}
                }
            ),
            "# EndOfHeader",
        ],
        lambda i, t, x: f"{i % 16}\t{-x}\t{x}\t",
        *("ECG A2", None, 250),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_is_understood(layout, ecg, read_text):
    above, row, name, unit, fs = LAYOUTS[layout]
    channel = read_text([*above, *(row(i, i / 250, x) for i, x in enumerate(ecg.tolist()))]).default
    assert (channel.name, channel.unit) == (name, unit)
    assert channel.fs == (fs and pytest.approx(fs, rel=1e-6))
    assert_array_equal(channel.samples, ecg)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding, end, ecg, read_text):
    recording = read_text(["Dérivation (µV)", *map(str, ecg)], encoding, end)
    assert (recording.default.name, recording.default.unit, recording.notes) == ("Dérivation", "µV", ())
    assert_array_equal(recording.default.samples, ecg)


@pytest.mark.parametrize(("title", "encoding"), [("心電図", "cp932"), ("心电", "gbk"), ("ЭКГ", "cp1251")])
def test_code_page_is_told_by_the_header(title, encoding, ecg, read_text):
    assert read_text([title, *map(str, ecg)], encoding).default.name == title


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "spell"),
    [
        ("Sample Rate,512.5 hertz", "Lead,Lead I", "Unit,µV", str),
        ("Messrate,512,5 Hertz", "Ableitung,Ableitung I", "Einheit,µV", comma),
        ('Näytetaajuus,"512,5 hertsiä"', "Kytkentä,Kytkentä I", "Yksikkö,µV", lambda x: f'"{comma(x)}"'),
        ('Частота замеров,"512,5 герц"', "Отведение,Отведение I", "Единица,мкВ", comma),
        ("อัตราตัวอย่าง,512.5 เฮิรตซ์", "ลีด,ลีด I", "หน่วย,µV", lambda x: f"{x},"),
    ],
)
def test_apple_watch_in_any_language(rate, lead, unit, spell, ecg, read_text):
    above = ["?,Jane Roe", '?,"3 May 1971"', "?,1.90", '?,"Watch6,2"', rate, "", "", lead, unit, ""]
    recording = read_text([*above, *map(spell, ecg)])
    channel = recording.default
    assert (channel.name, channel.unit, channel.fs) == (lead.split(",")[1], unit.split(",")[1], 512.5)
    assert recording.format == "Apple Watch"
    assert_array_equal(channel.samples, ecg)


@pytest.mark.parametrize("device", ['?,"Watch6,2"', "?,Apple Watch"])
@pytest.mark.parametrize(
    "rate", ["Messrate;513;625 Hertz", "Rate,513, 625 hertz", "Frekvence,513,625", "نرخ,۵۱۳٫۶۲۵ هرتز"]
)
def test_apple_watch_rate_keeps_its_decimals(rate, device, ecg, read_text):
    above = ["?,Syke yli 120 lyöntiä", device, rate, "", "?,Lead I", "?,µV", ""]
    assert read_text([*above, *map(comma, ecg)]).default.fs == 513.625


@pytest.mark.parametrize("marks", [",.", ".,"])
def test_apple_watch_with_grouped_thousands(marks, ecg, read_text):
    values = np.round(ecg + 3000.0004, 3)
    rows = [f"{x:,.3f}".translate(str.maketrans(",.", marks)) for x in values]
    recording = read_text(['Device,"Watch6,2"', "Sample Rate,512 hertz", "Unit,µV", *rows])
    assert_array_equal(recording.default.samples, values)


@pytest.mark.parametrize(
    ("interval", "span", "blocks", "note"),
    [("4 ms", "5 mV", 2, "joined"), ("8 ms", "2 mV", 1, "left out"), ("4 ms", "2 V", 1, "left out")],
)
def test_labchart_blocks_are_joined_only_while_alike(interval, span, blocks, note, ecg, read_text):
    def block(interval, span):
        return [f"Interval=\t{interval}", "ChannelTitle=\tECG", f"Range=\t{span}", *map(str, ecg)]

    recording = read_text([*block("4 ms", "2 mV"), *block(interval, span)])
    assert (recording.default.fs, recording.default.unit) == (250, "mV")
    assert_array_equal(recording.default.samples, np.tile(ecg, blocks))
    assert note in " ".join(recording.notes)


@pytest.mark.parametrize(("row", "mark"), [("{x}", "!"), ("{t},{x}", "bad data"), ("{t},{x}", "x")])
def test_a_lead_that_is_off_at_the_start_is_a_gap(row, mark, ecg, read_text):
    ecg[:30] = np.nan
    lines = [row.format(t=i / 250, x=mark if np.isnan(x) else x) for i, x in enumerate(ecg)]
    assert_array_equal(read_text(lines).default.samples, ecg)


@pytest.mark.parametrize("fs", [720, 1000])
def test_rows_with_neither_time_nor_value_keep_their_place(fs, ecg, read_text):
    ecg[50::97] = np.nan
    channel = read_text("NaN,NaN" if np.isnan(x) else f"{i / fs:.3f},{x}" for i, x in enumerate(ecg)).default
    assert channel.fs == pytest.approx(fs, rel=1e-3)
    assert_array_equal(channel.samples, ecg)


def test_unix_time_in_whole_seconds_needs_no_title(ecg, read_text):
    assert read_text(f"{1700000000 + i // 100},{x}" for i, x in enumerate(ecg)).default.fs == 100


def test_a_rate_far_above_an_ecgs_is_questioned(ecg, read_text):
    recording = read_text(["Time (ms),ECG", *(f"{i / 250},{x}" for i, x in enumerate(ecg))])
    assert "unusual rate" in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("other", "lead"),
    [
        ("DI", "A1"),
        ("I1", "ECG"),
        ("Leg II", "ECG"),
        ("EEG C3", "EEG EKG1-REF"),
        ("ECG_Rate", "ECG_Raw"),
        ("RESP_ECG_RESP", "RESP_ECG_LA-RA"),
        ("V1_raw", "II_raw"),
    ],
)
def test_default_is_not_misled_by_a_name(other, lead, ecg, read_text):
    others = ecg > 0.5 if other == "DI" else 1000 * ecg
    rows = [f"{y:.0f},{x}" for y, x in zip(others, ecg, strict=True)]
    assert read_text([f"{other},{lead}", *rows]).default.name == lead


@pytest.mark.parametrize("above", ["Jane Roe", "Name,Jane Roe", "Patient: Roe", "Recorded for,Jane Roe"])
@pytest.mark.parametrize("timed", [False, True])
def test_a_name_above_the_table_is_not_kept(above, timed, ecg, read_text):
    recording = read_text([above, *(f"{i / 250}," * timed + str(x) for i, x in enumerate(ecg))])
    assert "Roe" not in repr(recording)
    assert_array_equal(recording.default.samples, ecg)


@pytest.mark.parametrize(
    "paste",
    [
        lambda x: " ".join(map(str, x)),
        lambda x: " ".join(map(str, x)) + " \x1a",
        lambda x: " ".join(map(str, x[:600])) + "\n" + " ".join(map(str, x[600:])),
        lambda x: str(x.tolist()),
        lambda x: json.dumps(x.tolist(), indent=1),
        lambda x: "ecg," + ",".join(map(str, x)) + ",\n",
        lambda x: "ecg = " + str(x.tolist()) + ";",
        lambda x: ";".join(map(comma, x)),
        lambda x: np.array2string(x, threshold=5000),
        lambda x: textwrap.fill(", ".join(map(str, x)), 70, break_on_hyphens=False),
    ],
)
def test_pasted_numbers(paste, ecg, read_text):
    assert_array_equal(read_text(paste(ecg)).default.samples, ecg)


def test_one_line_longer_than_a_block(ecg, read_text):
    long = np.tile(ecg, 200)
    assert_array_equal(read_text(", ".join(map(str, long.tolist()))).default.samples, long)


def test_channels_along_lines(ecg, read_text):
    ecg = np.tile(ecg, 6)
    lines = {"II": ecg + 1e-13, "time": np.arange(6000) / 250, "I": -ecg, "III": ecg, "V1": ecg}
    channel = read_text([",".join([name, *map(str, row)]) for name, row in lines.items()]).default
    assert (channel.name, channel.fs) == ("II", 250)
    assert_allclose(channel.samples, ecg, atol=1e-12)


@pytest.mark.parametrize("token", ["NaN", "nan", "NA", "#N/A", "-", '""', "inf"])
def test_missing_samples_stay_in_place_at_both_ends(token, ecg, read_text):
    ecg[[0, 1, 500, 999]] = np.nan
    recording = read_text(["ecg", *(token if np.isnan(x) else str(x) for x in ecg)])
    assert_array_equal(recording.default.samples, ecg)


def test_flawed_rows_are_reported(ecg, read_text):
    cells = [*map(str, ecg), "End of data"]
    cells[1] = cells[300] = "!"
    ecg[[1, 300]] = np.nan
    recording = read_text(cells)
    assert_array_equal(recording.default.samples, ecg)
    assert "not numbers were read as missing (2)" in " ".join(recording.notes)


def test_decimals_that_first_appear_late(read_text):
    channel = read_text(["a;ecg", *["0;0"] * 300_000, *["0;0,5"] * 10]).default
    assert_array_equal(channel.samples[-11:], [0] + [0.5] * 10)


def test_one_decimal_after_a_comma_is_not_a_second_column(ecg, read_text):
    values = np.round(100 * ecg + 500, 1)
    assert_array_equal(read_text(map(comma, values)).default.samples, values)


def test_whole_numbers_with_a_comma_can_be_corrected(read_text):
    pairs = np.random.default_rng(0).integers(100, 999, (50, 2))
    lines = [f"{a},{b}" for a, b in pairs]
    guessed = read_text(lines)
    assert len(guessed.channels) == 2
    assert "If it marks decimals" in " ".join(guessed.notes)
    assert_allclose(read_text(lines, decimal="comma").default.samples, pairs @ [1, 0.001])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["1", "2", "3", "4"], "too short: it has 4 samples"),
        (["1,2,3,4"], "too short: it has 4 samples"),
        (["time,ecg"], "no rows of numbers"),
        (["Dear doctor,", "I have 2 questions."], "no column of numbers"),
        (["512"] * 99, "flat line"),
        (["time,ecg", *(f"{i / 250}," for i in range(99))], "no column with a signal"),
        ([",".join(f"{np.sin(i / 9 + j):.3f}" for i in range(188)) for j in range(30)], "one beat"),
        (["preRR,postRR,rPeak,qrs", *(f"{i % 9},{i % 7},{i % 5},{i % 3}" for i in range(99))], "one beat"),
        ([comma(f"{i / 250},{np.sin(i):.3f}") for i in range(99)], "both to separate"),
        (
            ['Gerät;"Watch6,2"', "Einheit;µV", *(f"{i % 7};{i % 9}" for i in range(99))],
            "split at its decimal",
        ),
        (['{"ecg": [1, 2, 3]}'], "JSON"),
    ],
)
def test_refusal_names_the_cause(lines, cause, read_text):
    with pytest.raises(ValueError, match=rf"^table\.csv: .*{cause}"):
        read_text(lines)
