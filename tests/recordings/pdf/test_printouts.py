"""Whatever way a printout is drawn, its samples come back."""

import io

import numpy as np
import pypdfium2 as pdfium
import pytest

from fractaldash.recordings.formats.pdf.text import lead_in, stated_gains, stated_speeds

LIMB = ["I", "II", "III", "aVR", "aVL", "aVF"]
TWELVE = [*LIMB, "V1", "V2", "V3", "V4", "V5", "V6"]


def assert_recovered(contents, drawn, within=0.003):
    expected = drawn.expected()
    assert [channel.name for channel in contents.channels] == list(expected)
    for channel, lead in zip(contents.channels, expected.values(), strict=True):
        assert (channel.fs, channel.unit) == (drawn.fs, "mV")
        np.testing.assert_allclose(channel.samples, lead - np.nanmedian(lead), atol=within)


def says(contents, words):
    return any(words in note for note in contents.notes)


@pytest.mark.parametrize(
    "way",
    [
        {"path": "segments"},
        {"path": "backwards", "turn": 180},
        {"path": "touching", "fs": 512},
        {"path": "apart", "fs": 300},
        {"path": "curves", "doubled": True, "zoom": 1.4, "pulse": None},
        {"path": "clipped"},
        {"doubled": True, "rows_a_page": 2, "pulse": None, "turn": 180},
        {"rows_a_page": 2, "drop_on_first_page": 12, "grid": "panels", "pulse": "once", "cover": True},
        {"grid": "panels", "pulse": "once", "form": True, "zoom": 0.94},
        {"grid": "pattern", "pulse": None, "pitch": 40},
        {"grid": "picture", "pulse": None, "pitch": 40, "zoom": 0.8},
        {"grid": "dots", "pulse": None, "pitch": 40, "zoom": 0.707, "turn": 90},
        {"grid": "large", "pulse": None, "pitch": 40, "zoom": 3, "turn": 270, "rotate": 90},
        {"grid": "small", "pulse": None, "pitch": 40, "zoom": 0.5},
        {"grid": "bold centimetres", "pulse": None, "pitch": 40, "dark": True},
        {"grid": "centimetres", "pulse": "joined"},
        {"grid": None, "zoom": 1.4},
        {"grid": None, "pulse": None, "times": True, "zoom": 0.8},
        {"stretch": 0.9},
        {"speed": 50, "gain": 20, "seconds": 17, "statement": "Abl. I  50,0 mm/s  20,0 mm/mV"},
        {"speed": 12.5, "gain": 5},
        {"statement": "", "label_height": 10},
    ],
    ids=str,
)
@pytest.mark.slow
def test_one_lead_in_rows_with_every_seam_in_a_qrs(way, printout, read_pdf):
    drawn = printout(**way)
    contents = read_pdf(drawn.pdf())
    assert_recovered(contents, drawn)
    assert says(contents, "usually filtered already")
    assert not says(contents, "flat")
    assert not says(contents, "do not meet")


@pytest.mark.parametrize(
    "way",
    [
        {"layout": "3x4", "fs": 200, "turn": 90, "rotate": 90},
        {"layout": "3x4", "fs": 200, "label_height": 19, "unlabelled": ["rhythm"]},
        {"layout": "3x4", "fs": 200, "label_height": -6, "path": "one for a row", "pulse": "joined"},
        {"layout": "3x4", "fs": 200, "path": "apart"},
        {"layout": "3x4", "fs": 200, "chest_gain": 5, "statement": "25 mm/s 10/5 mm/mV"},
        {"layout": "3x4", "fs": 200, "unlabelled": [*TWELVE, "rhythm"]},
        {"layout": "6x2", "gain": 5, "path": "touching", "form": True},
        {"layout": "stacked", "names": TWELVE, "seconds": 10, "pitch": 25, "rows_a_page": 6},
        {
            "layout": "stacked",
            "names": TWELVE,
            "seconds": 10,
            "pitch": 25,
            "rows_a_page": 6,
            "unlabelled": TWELVE,
        },
        {"layout": "stacked", "names": LIMB, "seconds": 26, "pitch": 25, "rows_a_page": 6, "pulse": "once"},
        {"layout": "stacked", "names": LIMB[:2], "seconds": 20, "pitch": 35, "pulse": None},
    ],
    ids=str,
)
@pytest.mark.slow
def test_several_leads_keep_their_names_and_their_times(way, printout, read_pdf):
    drawn = printout(**way)
    assert_recovered(read_pdf(drawn.pdf()), drawn)


@pytest.mark.parametrize("missing", [["V4"], ["I", "II", "III", "rhythm"]])
def test_a_column_without_its_label_is_not_glued_to_its_neighbour(missing, printout, read_pdf):
    drawn = printout("3x4", fs=200, unlabelled=missing)
    found = {channel.name: channel.samples for channel in read_pdf(drawn.pdf()).channels}
    for name, lead in drawn.expected().items():
        if name in missing:
            assert name not in found
        else:
            np.testing.assert_allclose(found[name], lead - np.nanmedian(lead), atol=0.002)


def test_a_paced_rhythm_whose_rows_line_up_is_still_one_lead(printout, read_pdf):
    def pace(leads):
        leads["I"] = np.tile(leads["I"][100:350], 30) + np.random.default_rng(0).normal(0, 0.02, 7500)

    (channel,) = read_pdf(printout(edit=pace, statement="25 mm/s 10 mm/mV").pdf()).channels
    assert (channel.name, len(channel)) == ("ECG", 7500)


def test_gaps_keep_their_length_at_a_seam_too(printout, read_pdf):
    def lose(leads):
        leads["I"][[*range(700, 800), *range(2300, 2750)]] = np.nan

    drawn = printout(edit=lose)
    assert_recovered(read_pdf(drawn.pdf()), drawn)


def test_samples_rounded_to_a_printers_dots_are_still_native(printout, read_pdf):
    drawn = printout(fs=500, seconds=20, rounding=25.4 / 300)
    assert_recovered(read_pdf(drawn.pdf()), drawn, within=0.01)


def test_thinned_points_are_resampled_with_a_note(printout, read_pdf):
    drawn = printout(fs=500, seconds=20, path="thinned")
    contents = read_pdf(drawn.pdf())
    lead, found = drawn.leads["I"], contents.channels[0]
    assert says(contents, "resampled at 500 Hz")
    assert (found.fs, len(found)) == (500, len(lead))
    assert np.std(found.samples - lead) < 0.005


def test_a_clamped_beat_is_pointed_out(printout, read_pdf):
    def clamp(leads):
        leads["I"][3750:3800] -= 3 * np.hanning(50)
        leads["I"] = np.maximum(leads["I"], -1)

    drawn = printout(edit=clamp)
    contents = read_pdf(drawn.pdf())
    assert_recovered(contents, drawn)
    assert says(contents, "“I” is cut off flat at 15.0 s")


def test_a_row_that_was_moved_is_pointed_out(printout, read_pdf):
    def move(leads):
        leads["I"] = np.roll(leads["I"], 100) + 0.6 * (np.arange(7500) >= 5000)

    assert says(read_pdf(printout(edit=move).pdf()), "do not meet at 20.0 s")


@pytest.mark.parametrize(
    ("way", "fs", "unit", "question"),
    [
        ({"statement": "", "pulse": None}, None, None, "at 25 mm/s it is 250 Hz"),
        ({"statement": "25 mm/s", "pulse": None}, 250, None, "at 10 mm/mV, set the unit to mV"),
        ({"statement": "25 mm/s 50 mm/s 10 mm/mV"}, None, "mV", "set the rate"),
        ({"statement": "25 mm/s 20 mm/mV"}, 250, None, "does not establish its gain"),
        ({"grid": None, "pulse": None, "zoom": 1.4}, None, None, "on a page at true size"),
        (
            {"grid": None, "pulse": None, "zoom": 0.9, "gain": 20, "path": "segments"},
            None,
            None,
            "set the rate",
        ),
        ({"grid": None, "pulse": None}, 250, "mV", "taken to be at true size"),
    ],
    ids=str,
)
def test_a_scale_that_is_not_established_is_asked_for(way, fs, unit, question, printout, read_pdf):
    contents = read_pdf(printout(seconds=20, **way).pdf())
    (channel,) = contents.channels
    assert (channel.fs, channel.unit, len(channel)) == (fs, unit, 5000)
    assert says(contents, question)


def test_two_printouts_in_one_file_are_two_recordings(printout, read_pdf):

    with (
        pdfium.PdfDocument(printout("6x2").pdf()) as both,
        pdfium.PdfDocument(printout("6x2").pdf()) as second,
    ):
        both.import_pages(second)
        both.save(file := io.BytesIO())
    names = [channel.name for channel in read_pdf(file.getvalue()).channels]
    assert names == [*TWELVE, *(f"Recording 2: {name}" for name in TWELVE)]


@pytest.mark.parametrize(
    ("sentence", "speeds", "gains"),
    [
        ("25mm/s 10mm/mV 150Hz", [25], [10]),
        ("Speed: 25 mm/sec Limb: 10 mm/mV Chest: 5.0 mm/mV", [25], [10, 5]),
        ("Vorschub 12,5 mm/Sek. Verstärkung 2,5 mm/mV", [12.5], [2.5]),
        ("50 мм/с, 20 мм/мВ", [50], [20]),
        ("走纸速度25毫米/秒,增益10毫米/毫伏", [25], [10]),
        ("25 مم/ثانية، 10 مم/مللي فولت", [25], [10]),
        ("2.5 cm/s 1 cm/mV", [25], [10]),
        ("Speed (mm/s): 50 Gain (mm/mV): 5", [50], [5]),
        ("25 mm per second, 1 mV = 10 mm", [25], [10]),
        ("ESR 25 mm/h, 120 mm/Hg, 4.5 mm/s, 125 mm/s", [], []),
    ],
)
def test_the_stated_scale_in_many_wordings(sentence, speeds, gains):
    assert (stated_speeds(sentence), stated_gains(sentence)) == (speeds, gains)


def test_labels_in_many_spellings():
    labels = {
        "DII": "II",
        "AVR": "aVR",
        "-aVR": "-aVR",
        "C4": "V4",
        "V3R": "V3R",
        "Rhythm II": "II",
        "vx": "Vx",
    }
    labels |= {"Отведение III": "III", "III (derived)": "III", "Roe II": None, "IIIIII": None, "V6.73": None}
    assert {label: lead_in(label) for label in labels} == labels


@pytest.mark.parametrize("unit", [2, 0.5])
def test_a_page_in_units_other_than_points(unit, printout, read_pdf):
    """With only the stated speed to go by, the page's true size decides the rate."""
    drawn = printout(grid=None, pulse=None)
    document, file = pdfium.PdfDocument(drawn.pdf()), io.BytesIO()
    for page in document:
        shrunk = pdfium.PdfMatrix().scale(1 / unit, 1 / unit).to_raw()
        pdfium.raw.FPDFPage_TransFormWithClip(page, shrunk, None)
        page.set_mediabox(*(side / unit for side in page.get_mediabox()))
    document.save(file)
    (channel,) = read_pdf(file.getvalue().replace(b"/Trans", b"/UserUnit %g/Trans" % unit)).channels
    assert (channel.fs, channel.unit) == (250, "mV")
    np.testing.assert_allclose(channel.samples, read_pdf(drawn.pdf()).channels[0].samples, atol=1e-3)
