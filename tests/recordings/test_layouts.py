"""Tables that are not simply a column for each channel, and columns that are no ECG."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.ndimage import maximum_filter1d


def listed(values, mark=","):
    return mark.join(map(str, values))


def described(recording):
    return [(channel.name, channel.unit, channel.fs, len(channel)) for channel in recording.channels]


@pytest.mark.parametrize(
    "row",
    [
        lambda x: f'1,250,"{listed(x)}",',
        lambda x: f'1,250,"[{listed(x, ", ")}]",ok',
        lambda x: f"1,250,[{listed(x)}],ok",
        lambda x: f"1,250,[{listed(x, '  ')}]",
        lambda x: f"1,250,{listed(x, ';')},",
        lambda x: f"1,250,{listed(x)},7",
        lambda x: f'1,"250 Hz","{listed(x, " ").replace(".", ",")}",',
        lambda x: f'1,250,"{np.array2string(x, threshold=5000)}",',
        lambda x: f'1,250,"{[str(value) for value in x]}",',
        lambda x: f"1,2.5E+02,{np.array2string(x, threshold=5000)},",
        lambda x: f'"a\n[b",250,"{listed(x)}",',
        lambda x: f'"1,250,""{listed(x)}"","',
    ],
)
def test_a_recording_in_one_cell(row, ecg, read_text):
    recording = read_text(["id,Sampling frequency (Hz),ECG (mV),remark", row(ecg)])
    assert described(recording) == [("ECG", "mV", 250, 1000)]
    assert_array_equal(recording.default.samples, ecg)


@pytest.mark.parametrize("separator", ";\t|")
def test_a_list_with_commas_between_other_separators(separator, ecg, read_text):
    lines = [separator.join(row) for row in (["duration", "signal"], ["4", listed(ecg)])]
    assert described(read_text(lines)) == [("signal", None, 250, 1000)]


def test_a_long_list_in_the_first_cell(ecg, read_text):
    assert described(read_text(["ecg,fs", f"[{listed(np.tile(ecg, 9), ' ')}],250"])) == [
        ("ecg", None, 250, 9000)
    ]


def test_a_label_is_the_same_in_any_case(ecg, read_text):
    rows = [f"{['ECG', 'ecg', 'Ecg.'][n % 3]},{x}" for n, x in enumerate(ecg)]
    assert described(read_text(["sensor,value", *rows, "HR,72"])) == [("ECG", None, None, 1000)]


def test_a_name_above_a_list_is_no_title(ecg, read_text):
    recording = read_text(["Name,Jane Roe", "Sample rate,250", f'ECG,"{listed(ecg)}"'])
    assert described(recording) == [("Column 2", None, 250, 1000)]


@pytest.mark.parametrize(("title", "every"), [("type", 1), ("sensor_id", 250)])
def test_sensors_that_are_numbered(title, every, ecg, read_text):
    rows = (f"{n / 250},1,{x}" + f"\n{n / 250},2,72" * (n % every == 0) for n, x in enumerate(ecg))
    assert_array_equal(read_text([f"time (s),{title},value", *rows]).default.samples, ecg)


def test_figures_over_a_sliding_window_are_no_waveform(read_text):
    rows = (listed(50 + 10 * np.sin(n / 20 + np.arange(3))) for n in range(200))
    with pytest.raises(ValueError, match="table of figures"):
        read_text(["SDNN,RMSSD,TINN", *rows])


def test_each_row_is_a_recording_to_choose(example, read_bytes, ecg):
    sound = f'\n2024-05-03T08:30:00+02:00,Stethoscope,2000,1,1,"{listed(range(2000))}",,'
    recording = read_bytes(example("withings") + sound.encode())
    assert described(recording)[1:] == [("Recording 2 (2024-05-02 08:30): signal", "uV", 250, 1000)]
    assert_array_equal(recording.channels[1].samples, -np.rint(1000 * ecg))
    assert "another type" in " ".join(recording.notes)


def test_fitbit_states_no_rate(ecg, read_text):
    row = f"Wed May 01 08:30:00 UTC 2024,NSR,72,[{listed(ecg, '  ')}]"
    recording = read_text(["reading_time,result_classification,heart_rate,waveform_samples", row])
    assert (recording.format, recording.default.fs) == ("Fitbit", 250)


def test_leads_in_rows_or_in_cells_belong_together(ecg, read_text):
    rows = read_text(["lead,samples", f'V1,"{listed(-ecg)}"', f'II,"{listed(ecg)}"'])
    cells = read_text(["V1,II", f'"{listed(-ecg)}","{listed(ecg)}"'])
    for recording in (rows, cells):
        assert [channel.name for channel in recording.channels] == ["V1", "II"]
        assert_array_equal(recording.default.samples, ecg)


@pytest.mark.parametrize("stamp", [lambda t: f"00:00:{t:06.3f}", lambda t: f"{1.7e12 + 1000 * t:.0f}"])
def test_packets_are_joined_and_a_lost_one_is_a_gap(stamp, ecg, read_text):
    rows = [f'{stamp(n / 250)},"{listed(ecg[n : n + 40])}"' for n in range(0, 1000, 40) if n != 400]
    channel = read_text(["timestamp,ecg", *rows]).default
    ecg[400:440] = np.nan
    assert channel.fs == pytest.approx(250, rel=1e-3)
    assert_array_equal(channel.samples, ecg)


@pytest.mark.parametrize("row", ['"{n}" {spaced}', '"0,{n}";{semicolons}', "0,{n};{semicolons}"])
def test_a_wide_table_is_not_taken_for_lists(row, ecg, read_text):
    counts = np.rint(1000 * ecg).astype(int)
    wide = [x + 500 * np.arange(18) for x in counts]
    rows = [
        row.format(n=f"{n:03}", spaced=listed(x, " "), semicolons=listed(x, ";")) for n, x in enumerate(wide)
    ]
    assert_array_equal(read_text(["Unit,uV", *rows]).channels[0].samples, counts)


@pytest.mark.parametrize(
    ("titles", "sample", "other"),
    [
        ("time (s),source,value", "{t},ECG,{x}", "{t},Heart Rate,72"),
        ("type;time (s);value", "ecg;{t};{x}", "hr;{t};72"),
        ("id,time (s),name,value", "{n},{t},ECG,{x}", "{n},{t},Battery,80"),
        ("", "{t},ECG,{x}", "{t},BPM,72"),
        ("time (s),stream,x,y,z", "{t},ECG,{x},,", "{t},ACC,1,2,3"),
        ("time (s),type,ecg,hr", "{t},ECG,{x},", "{t},HR,,72"),
        ("# 250 Hz", "ECG:{x}", "BPM:72"),
        ("# 250 Hz", "ECG: {x}", "BPM: 72"),
        ("# 250 Hz", ">ecg={x}", ">temp=36.5"),
    ],
)
@pytest.mark.parametrize("every", [1, 250])
def test_rows_of_other_sensors_are_not_samples(titles, sample, other, every, ecg, read_text):
    rows = [(row, n, x) for n, x in enumerate(ecg) for row in [sample, other][: 1 + (n % every == 0)]]
    lines = [row.format(n=count, t=n / 250, x=x) for count, (row, n, x) in enumerate(rows)]
    channel = read_text([titles, *lines]).default
    assert (channel.name.upper(), channel.fs) == ("ECG", 250)
    assert_array_equal(channel.samples, ecg)


@pytest.mark.parametrize("labels", [("I", "II", "V1"), ("A", "B", "C"), (0, 1, 2)])
@pytest.mark.parametrize("in_blocks", [False, True])
def test_each_label_is_a_channel(labels, in_blocks, ecg, read_text):
    ecg = np.tile(ecg, 4)
    places = sorted(np.ndindex(len(ecg), 3), key=lambda place: place[in_blocks])
    recording = read_text(["time (ms),channel,uV", *(f"{4 * n},{labels[k]},{ecg[n] + k}" for n, k in places)])
    for k, (label, channel) in enumerate(zip(labels, recording.channels[:3], strict=True)):
        assert (channel.name.split()[-1], channel.unit, channel.fs) == (str(label), "uV", 250)
        assert_array_equal(channel.samples, ecg + k)


def test_each_label_has_its_own_rate_and_unit(example, read_bytes):
    assert described(read_bytes(example("long table"))) == [
        ("II", "uV", 250, 1000),
        ("Heart rate", "bpm", 5, 20),
    ]


@pytest.mark.parametrize("titles", [[], ["code,reading"]])
@pytest.mark.parametrize("every", [1, 10, 200])
def test_labels_that_are_no_known_word(titles, every, ecg, read_text):
    counts = np.rint(512 + 200 * ecg)
    rows = (f"E,{x:g}" + f"\nH,{70 + n % 3}" * (n % every == 0) for n, x in enumerate(counts))
    assert_array_equal(read_text([*titles, *rows]).default.samples, counts)


@pytest.mark.parametrize("step", [1, 2, 4])
def test_a_mark_on_each_peak_leaves_the_peak_in_the_signal(step, ecg, read_text):
    samples = np.tile(ecg, 4)[::step]
    is_peak = (samples == maximum_filter1d(samples, 100 // step)) & (samples > samples.max() / 2)
    rows = (f"{x},{'R' if peak else 'o'},{800 * peak}" for x, peak in zip(samples, is_peak, strict=True))
    assert is_peak.sum() > 8
    assert_array_equal(read_text(["reading,code,span", *rows]).default.samples, samples)


def test_a_scanners_log_with_triggers(ecg, read_text):
    rows = [
        f"  {9000 + n}  ECG{k}  {x} " + "ECG_TRIGGER" * int(x > 1) for k in (1, 2) for n, x in enumerate(ecg)
    ]
    recording = read_text(["LogDataType = ECG", "", "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL", "", *rows])
    assert described(recording) == [("ECG1", None, 400, 1000), ("ECG2", None, 400, 1000)]


def test_a_column_of_ids_separates_recordings(ecg, read_text):
    rows = [f"{key},{n / 250},{x}" for key in ("a1", "b2") for n, x in enumerate(ecg)]
    found = described(read_text(["recording_id,time (s),ECG", *rows]))
    assert found == [("ECG", None, 250, 1000), ("Recording 2: ECG", None, 250, 1000)]


@pytest.mark.parametrize(
    ("title", "marks"),
    [
        ("type", ["N", "V"]),
        ("activity", ["rest", "walk"]),
        ("label", ["Normal ECG", "Abnormal ECG"]),
        ("lead", ["on", "off"]),
        ("lead", [0, 0, 1]),
        ("source", ["ECG"]),
        ("signal", ["", "", "", "", "PULS", "EXT"]),
    ],
)
def test_marks_do_not_split_a_signal(title, marks, ecg, read_text):
    rows = [f"{n / 250},{x},{marks[n // 100 % len(marks)]}" for n, x in enumerate(ecg)]
    channel = read_text([f"time,value,{title}", *rows]).channels[0]
    assert channel.name == "value"
    assert_array_equal(channel.samples, ecg)


@pytest.mark.parametrize("kind", ["zeros between", "gaps between", "held", "knocked"])
def test_an_accelerometer_is_not_chosen_over_a_humming_ecg(kind, ecg, read_text):
    index, random = np.arange(4000), np.random.default_rng(5)
    humming = np.tile(ecg, 4) + 0.5 * np.sin(2 * np.pi * index / 5)
    noise = random.normal(0, 0.01, 4000)
    other = {
        "zeros between": np.where(index % 10 == 0, noise + 0.4, 0),
        "gaps between": np.where(index % 10 == 0, noise + (index % 200 == 0), np.nan),
        "held": noise[index // 5],
        "knocked": noise * np.where(abs(index - 2000) < 100, 200, 1),
    }[kind]
    rows = (f"{n / 250},{a},{x}" for n, a, x in zip(index, other, humming, strict=True))
    assert read_text(rows).default.name == "Column 3"


def test_footsteps_on_three_axes_are_not_chosen_over_an_ecg(ecg, read_text):
    axes = np.random.default_rng(5).normal(0, 0.03, (4000, 3))
    axes[::125] += 1
    rows = (f"{listed(row)},{x}" for row, x in zip(axes, np.tile(ecg, 4), strict=True))
    assert read_text(["x,y,z,adc", *rows]).default.name == "adc"


@pytest.mark.parametrize(
    "titles", ["Subject,AVNN (ms),SDNN (ms),score", "t,ECG_Rate_Mean,HRV_RMSSD,other", "id,age,chol,thalach"]
)
def test_a_table_of_figures_is_no_waveform(titles, read_text):
    figures = np.random.default_rng(6).uniform(20, 900, (99, 3)).round(1)
    with pytest.raises(ValueError, match="table of figures"):
        read_text([titles, *(f"{n},{listed(row)}" for n, row in enumerate(figures))])


def test_figures_beside_a_waveform_do_not_hide_it(ecg, read_text):
    rows = (f"{40 + n // 250},{30 + n // 200},{x}" for n, x in enumerate(ecg))
    assert read_text(["sdnn,rmssd,value", *rows]).default.name == "value"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["id,ecg", '1,"[0.1 0.2 0.3 ... 0.3 0.2 0.1]"'], "shortened"),
        (["start,duration,value", f'2024-05-01,"{[60] * 20}","{list(range(60, 80))}"'], "not a waveform"),
        (["label,ecg", *[f'N,"{listed(range(187))}"'] * 30], "one beat"),
        (["Roe", *(f"<{n}/{n % 7}>" for n in range(99))], "not understood.*“a”, then “<9/9>”"),
        (["Roe,n,data", *(f'7,{n},"1,2,3,4,{n}"' for n in range(99))], 'not understood.*“9,9,"9,9,9,9,9"”'),
        (["Roe,n,data", *(f"7,{n},{'QUJD' * 30}" for n in range(3))], "not understood"),
        (["Roe,n,data", f"7,1,{listed(range(999), '/')}"], "not understood"),
    ],
)
def test_a_refusal_gives_the_true_cause_and_quotes_nothing(lines, cause, read_text):
    with pytest.raises(ValueError, match=cause) as refusal:
        read_text(lines)
    assert "Roe" not in str(refusal.value)
