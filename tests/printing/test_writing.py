"""The sheet, measured on its rendered pixels and read back by our own reader."""

import io

import numpy as np
import pypdfium2
import pytest

from fractaldash.printing import Overlay, Printed, SheetOptions, sheet_seconds, write_sheet
from fractaldash.printing.geometry import TWELVE_LEADS
from fractaldash.recordings import Channel, Limits
from fractaldash.recordings.formats.pdf.printout import read_printout

PIXELS_A_MILLIMETRE = 10


def lead(name, seconds, fs=200, unit="mV", seed=0):
    time = np.arange(round(seconds * fs)) / fs
    beats = (0.5 + seed / 15) * np.exp(-(((time % 0.83 - 0.3) / 0.015) ** 2))
    return Channel(name, unit, beats + np.random.default_rng(seed).normal(0, 0.01, len(time)), fs)


def twelve(seconds):
    return [lead(name.lower(), seconds, seed=seed) for seed, name in enumerate(TWELVE_LEADS)]


def sheet(channels, options=None, title="heart.csv", **keywords):
    printed = write_sheet(file := io.BytesIO(), channels, options, title=title, **keywords)
    return pypdfium2.PdfDocument(file.getvalue()), printed


def text_of(document, page=0):
    return document[page].get_textpage().get_text_range()


def pixels_of(document):
    return (
        document[0].render(scale=PIXELS_A_MILLIMETRE * 25.4 / 72, rev_byteorder=True).to_numpy().astype(int)
    )


def read_back(tmp_path, channels, options=None, **keywords):
    write_sheet(tmp_path / "sheet.pdf", channels, options, title="heart.csv", **keywords)
    return read_printout(tmp_path / "sheet.pdf", Limits()).channels


@pytest.mark.parametrize(
    ("size", "millimetres", "speed", "gain"),
    [("A4", (297, 210), 25, 10), ("Letter", (279.4, 215.9), 50, 20), ("A4", (297, 210), 25, 5)],
)
def test_rendered_a_millivolt_and_a_second_have_their_stated_size(size, millimetres, speed, gain):
    step = np.repeat([0, 1000, 0], [1000, 500, 500])
    document, _ = sheet([Channel("II", "µV", step, 500)], SheetOptions(speed=speed, gain=gain, size=size))
    assert np.array(document[0].get_size()) * 25.4 / 72 == pytest.approx(millimetres, abs=0.01)
    left = round((millimetres[0] - 265) / 2 * PIXELS_A_MILLIMETRE)
    paper = pixels_of(document)[215:700, left : left + 2650]
    ink = paper.max(axis=2) < 80

    def height(x):
        return np.flatnonzero(ink[:, round(x * PIXELS_A_MILLIMETRE)]).mean() / PIXELS_A_MILLIMETRE

    foot, top = height(15 + 1.5 * speed), height(15 + 2.5 * speed)
    assert foot - top == pytest.approx(gain, abs=0.1)
    assert height(7.5) == pytest.approx(top, abs=0.1)
    sides = np.flatnonzero(ink[round((foot - 2) * PIXELS_A_MILLIMETRE), 300:])
    assert np.ptp(sides) / PIXELS_A_MILLIMETRE == pytest.approx(speed, abs=0.3)
    lines = np.flatnonzero(np.diff(paper[-16, 5:-5, 1] < 240, prepend=False))[::2]
    assert np.diff(lines).mean() == pytest.approx(PIXELS_A_MILLIMETRE, abs=0.01)
    assert f"{speed} mm/s" in text_of(document)
    assert f"{gain} mm/mV" in text_of(document)


@pytest.mark.parametrize(
    ("options", "share"),
    [
        (SheetOptions("3x4"), 1 / 4),
        (SheetOptions("3x4", 50, 20, "Letter"), 1 / 4),
        (SheetOptions("6x2", gain=5), 1 / 2),
        (SheetOptions("stacked"), 1),
        (SheetOptions("stacked", 50, 5), 1),
    ],
)
@pytest.mark.slow
def test_our_reader_gets_twelve_leads_back(options, share, tmp_path):
    seconds = 500 / options.speed
    channels = twelve(seconds)
    found = read_back(tmp_path, channels, options)
    assert tuple(channel.name for channel in found) == TWELVE_LEADS
    for read, written in zip(found, channels, strict=True):
        assert (read.unit, read.fs, len(read)) == ("mV", 200, len(written))
        known = ~np.isnan(read.samples)
        assert known.mean() == (1 if (read.name, options.layout) == ("II", "3x4") else share)
        assert np.ptp((read.samples - written.samples)[known]) < 0.001


def test_one_lead_comes_back_from_its_start_with_its_gaps(tmp_path):
    channel = lead("MLII", 90, fs=257)
    channel.samples[[*range(3000, 3100), *range(5500, 11000)]] = np.nan
    (read,) = read_back(tmp_path, [channel], start=3)
    expected = channel.samples[3 * 257 :]
    assert (read.name, read.fs) == ("II", 257)
    np.testing.assert_allclose(read.samples, expected - np.nanmedian(expected), atol=0.001)


def test_a_channel_that_is_no_ecg_is_given_no_scale(tmp_path):
    channels = [lead("II", 20), Channel("Resp", "mV", np.sin(np.arange(4000) / 99), 200)]
    assert "no vertical scale" in text_of(sheet(channels)[0])
    assert [(read.name, read.unit) for read in read_back(tmp_path, channels)] == [
        ("II", "mV"),
        ("Trace 2", None),
    ]


@pytest.mark.parametrize(("unit", "fs"), [(None, 200), ("mV", None), ("counts", None)])
def test_no_false_scale(unit, fs):
    document, _ = sheet([Channel("ECG", unit, lead("", 10).samples, fs)])
    text, blank = text_of(document), pixels_of(document)[1000:1500, 500:2500, 1]
    assert ("mm/s" in text, "mm/mV" in text) == (fs is not None, unit == "mV")
    assert (np.ptp(blank.mean(axis=0)) > 5, np.ptp(blank.mean(axis=1)) > 5) == (fs is not None, unit == "mV")


@pytest.mark.parametrize(
    "title", ["Müller Иванов λ.csv", "心电图 ひらがな 한글.csv", "a) Tj \\ (<b>%d 😀.csv"]
)
def test_any_name_stays_text(title):
    document, _ = sheet([lead("II", 2)], title=title, steps=["50 Hz hum removed", "filtered with λ = 1.5"])
    assert document.get_metadata_value("Title") == title
    assert title.replace(" 😀.csv", "") in text_of(document)
    assert "Done to the trace: 50 Hz hum removed; filtered with λ = 1.5." in text_of(document)
    assert "not a medical device" in text_of(document)


def test_a_long_or_broken_name_keeps_its_ends():
    text = text_of(sheet([lead("II\n\0" * 40, 2)], title="\udcff\n" + "long " * 40 + "end.csv")[0])
    assert text.startswith("long long")
    assert "…" in text
    assert "end.csv" in text


@pytest.mark.slow
def test_an_excerpt_of_sheet_seconds_gives_the_same_pages_as_the_whole():
    whole, options = lead("II", 400, fs=100), SheetOptions(pages=2)
    assert sheet_seconds(["II"], options) == 120
    excerpt = Channel("II", "mV", whole.samples[6500:18500], 100)
    one, printed = sheet([whole], options, start=65)
    other, same = sheet([excerpt], options, start=65, offset=65, duration=400)
    note = "This sheet is limited to 2 pages; the recording goes on after it."
    assert printed == same == Printed(65, 185, 2, (note,))
    assert "2:05 to 3:05 of 6:40" in text_of(other, 1)
    assert note in text_of(other, 1)
    np.testing.assert_array_equal(pixels_of(one), pixels_of(other))


def test_channels_past_the_page_limit_are_owned_up_to():
    document, printed = sheet([lead(f"E{number}", 1) for number in range(64)])
    assert len(document) == 10
    assert printed.notes == ("The limit of 10 pages left out the last 4 of the channels.",)


def test_a_recording_too_short_for_columns_still_shows_every_lead(tmp_path):
    assert [len(read) for read in read_back(tmp_path, twelve(4))] == [800] * 12


def changed_box(channels, overlays):
    """The left, right, top and bottom of what the overlays add, in millimetres from the paper's corner."""
    plain, drawn = (pixels_of(sheet(channels, start=1, overlays=each)[0]) for each in ({}, overlays))
    rows, columns = np.nonzero(np.abs(plain - drawn)[:1800].max(axis=2) > 15)
    box = np.array([columns.min(), columns.max(), rows.min(), rows.max()]) / PIXELS_A_MILLIMETRE
    return box - [16, 16, 21, 21]


@pytest.mark.slow
def test_a_mark_shades_its_own_lead_only_and_has_its_words():
    channels, overlays = [lead("II", 20), lead("V1", 20)], {1: Overlay(marks=[(13, 15, "no beats found")])}
    assert changed_box(channels, overlays) == pytest.approx([15 + 50, 15 + 100, 80, 105], abs=0.3)
    text = text_of(sheet(channels, overlays=overlays, caveat="Who knows why.")[0])
    assert ("no beats found" in text, "Who knows why." in text) == (True, True)
    assert "Who knows why." not in text_of(sheet(channels, caveat="Who knows why.")[0])


def test_a_tick_stands_just_above_its_beat():
    beat = 0.3 + 5 * 0.83
    left, right, top, bottom = changed_box([lead("II", 20)], {0: Overlay(np.array([beat]))})
    assert (left + right) / 2 == pytest.approx(15 + 25 * (beat - 1), abs=0.15)
    peak = 20 - 5  # The baseline, less 0.5 mV.
    assert peak - 4 < top < bottom < peak - 0.5


@pytest.mark.parametrize("channels", [twelve(10), [lead("II", 30)]], ids=["columns", "rows"])
def test_ticks_and_marks_do_not_mislead_our_reader(channels, tmp_path):
    overlay = Overlay(np.arange(0.3, 30, 0.83), [(1, 2, "flat"), (2, 6, "no beats found"), (8, 9, "clipped")])
    plain = read_back(tmp_path, channels)
    drawn = read_back(tmp_path, channels, overlays=dict.fromkeys(range(len(channels)), overlay))
    np.testing.assert_equal(*([(c.name, c.unit, c.fs, c.samples) for c in each] for each in (plain, drawn)))


def test_a_few_samples_past_a_full_row_or_page_start_no_other():
    exact, over = (text_of(sheet([lead("II", seconds)])[0]) for seconds in (30, 30.01))
    assert (over, "0:31" in over) == (exact, False)
    assert sheet([lead("II", 60.01)])[1].pages == 1


def test_a_printout_at_another_speed_still_shows_every_lead(tmp_path):
    printout = read_back(tmp_path, twelve(10))
    for before, after in zip(printout, read_back(tmp_path, printout, SheetOptions(speed=50)), strict=True):
        assert np.isfinite(after.samples).sum() == np.isfinite(before.samples).sum()


def test_a_spike_survives_a_very_high_rate():
    channel = lead("II", 3, fs=44_100)
    channel.samples[50_001] = -1.5
    dark = np.flatnonzero((pixels_of(sheet([channel])[0])[215:700, 400:1000].max(axis=2) < 80).any(axis=1))
    assert dark.max() / PIXELS_A_MILLIMETRE == pytest.approx(19.5 + 15, abs=0.3)


def test_bad_choices_are_named():
    with pytest.raises(ValueError, match="start is 5; the samples run from 0 to 2"):
        sheet([lead("II", 2)], start=5)
    with pytest.raises(ValueError, match="size is 'A3'; choose from A4, Letter"):
        SheetOptions(size="A3")
    with pytest.raises(ValueError, match="pages is 11"):
        SheetOptions(pages=11)
    with pytest.raises(ValueError, match="no channel"):
        sheet([])
