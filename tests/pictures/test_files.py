"""Picture files in and out. Most tests decode in this process, since a child takes long to start."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageCms, TiffImagePlugin

from fractaldash import read_recording
from fractaldash.pictures import decoding
from fractaldash.pictures.model import Picture
from fractaldash.pictures.reading import MOST_PIXELS, picture_format, read_picture
from fractaldash.pictures.writing import as_jpeg, as_png
from fractaldash.recordings.options import LimitError, UnreadableError

RGB = np.random.default_rng(0).integers(0, 256, (12, 20, 3), np.uint8)
DEEP = np.random.default_rng(1).integers(1, 2**16, (12, 20, 4), np.uint16)
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
# What each orientation tag asks a viewer to do, from the Exif standard.
TURNS = {
    1: lambda x: x,
    2: np.fliplr,
    3: lambda x: np.rot90(x, 2),
    4: np.flipud,
    5: lambda x: x.swapaxes(0, 1),
    6: lambda x: np.rot90(x, -1),
    7: lambda x: np.rot90(x, 2).swapaxes(0, 1),
    8: np.rot90,
}


@pytest.fixture(autouse=True)
def pillow_as_it_was(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", Image.MAX_IMAGE_PIXELS)
    monkeypatch.setattr(TiffImagePlugin, "READ_LIBTIFF", False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "picture"


def decoded(path):
    return decoding.decode(path, picture_format(path), MOST_PIXELS)


@pytest.mark.parametrize("format", ["PNG", "WEBP", "TIFF", "JPEG"])
@pytest.mark.parametrize("orientation", TURNS)
def test_a_picture_is_read_upright(path, format, orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    Image.fromarray(RGB).save(path, format, exif=exif, lossless=True)
    stored = np.asarray(Image.open(io.BytesIO(path.read_bytes()))) if format == "JPEG" else RGB
    np.testing.assert_array_equal(decoded(path)[0], TURNS[orientation](stored))


def test_a_palette_gives_its_colours_and_its_transparency(path):
    image = Image.fromarray(np.array([[0, 1, 2, 2]], np.uint8))
    image.putpalette([0, 0, 0, 200, 10, 20, 5, 6, 250])
    image.save(path, "PNG", transparency=0)
    # The hidden black takes its neighbour's colour, so that no filter spreads it.
    assert decoded(path)[0].tolist() == [[[200, 10, 20, 0], [200, 10, 20, 255], *[[5, 6, 250, 255]] * 2]]


@pytest.mark.parametrize(("mode", "channels"), [("1", 1), ("L", 1), ("LA", 1), ("RGBA", 3), ("P", 3)])
def test_an_opaque_picture_has_only_its_colours(path, mode, channels):
    image = Image.fromarray(RGB).convert(mode)
    image.save(path, "PNG")
    expected = np.atleast_3d(np.asarray(image.convert("L" if channels == 1 else "RGB")))
    np.testing.assert_array_equal(decoded(path)[0], expected)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_png_keeps_all_16_bits(path, channels):
    path.write_bytes(as_png(Picture(DEEP[..., :channels])))
    np.testing.assert_array_equal(decoded(path)[0], DEEP[..., :channels])
    if channels == 3:
        np.testing.assert_array_equal(np.asarray(Image.open(path)), DEEP[..., :3] >> 8)


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"compression": "zlib"}, {"tile": (16, 16)}])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_a_tiff_keeps_all_16_bits(path, channels, options):
    turned = [(ExifTags.Base.Orientation, "H", 1, 6)]
    tifffile.imwrite(path, DEEP[..., :channels].squeeze(), extratags=turned, **options)
    np.testing.assert_array_equal(decoded(path)[0], TURNS[6](DEEP[..., :channels]))


def test_16_bits_in_separate_planes_are_read_as_8_with_a_note(path):
    tifffile.imwrite(path, np.moveaxis(DEEP[..., :3], -1, 0), photometric="rgb", planarconfig="separate")
    pixels, _, notes = decoded(path)
    np.testing.assert_array_equal(pixels, DEEP[..., :3] >> 8)
    assert "upper 8" in notes[0]


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (np.array([[0.2, 0.6]], np.float32), {}, [13107, 39321]),
        (np.array([[-100, 300]], np.int16), {}, [0, 65535]),
        (np.array([[5, 4e9]], np.uint32), {}, [0, 65535]),
        (np.array([[0, 535]], np.uint16), {"photometric": "miniswhite"}, [65535, 65000]),
    ],
)
def test_other_grey_values_keep_their_order_from_dark_to_light(path, values, options, expected):
    tifffile.imwrite(path, values, **options)
    assert decoded(path)[0].ravel().tolist() == expected


def test_inks_become_rgb(path):
    Image.new("CMYK", (8, 8), (0, 255, 255, 0)).save(path, "JPEG")
    pixels, _, notes = decoded(path)
    assert np.abs(pixels[0, 0].astype(int) - [255, 0, 0]).max() < 3
    assert "CMYK" in notes[0]


def test_a_large_profile_is_applied_and_a_damaged_one_is_named(path, monkeypatch):
    swapped = PROFILE.replace(b"rXYZ", b"####").replace(b"bXYZ", b"rXYZ").replace(b"####", b"bXYZ")
    Image.new("RGB", (4, 4), (255, 0, 0)).save(path, "PNG", icc_profile=swapped)
    monkeypatch.setattr(decoding, "_LARGEST_KEPT_PROFILE", 100)
    pixels, profile, _ = decoded(path)
    assert pixels[0, 0].tolist() == [0, 0, 255] and not profile
    Image.new("RGB", (4, 4)).save(path, "PNG", icc_profile=b"nonsense")
    assert "profile" in decoded(path)[2][0]


def test_an_export_keeps_the_profile_and_nothing_else_of_the_file(path):
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = "SecretCam"
    exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSMapDatum] = "SecretPlace"
    Image.fromarray(RGB).save(path, "JPEG", exif=exif, icc_profile=PROFILE, comment="Secret", xmp=b"Secret")
    picture = read_picture(path)
    for content in (as_png(picture), as_jpeg(picture), as_png(Picture(DEEP, picture.profile))):
        written = Image.open(io.BytesIO(content))
        assert written.info["icc_profile"] == PROFILE
        assert not written.getexif() and b"Secret" not in content


def test_a_jpeg_shows_transparency_as_white():
    half_red = np.full((8, 8, 4), [65535, 0, 0, 32768], np.uint16)
    pixel = Image.open(io.BytesIO(as_jpeg(Picture(half_red)))).getpixel((4, 4))
    assert pixel == pytest.approx((255, 127, 127), abs=2)


def test_too_many_pixels_are_refused_from_the_header_alone(path):
    content = bytearray(as_png(Picture(RGB)))
    content[16:24] = struct.pack(">II", 10_000, 5_001)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    path.write_bytes(content)
    with pytest.raises(LimitError, match="10,000 × 5,001 pixels; the limit is 50 megapixels"):
        read_picture(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC.*Export it as JPEG.*trace cannot be measured"),
        (b"GIF89a" + bytes(20), "GIF.*Save it as PNG"),
        (as_png(Picture(RGB))[:300], "PNG picture that is damaged"),
        (b"1\n2\n3\n", "not a PNG"),
    ],
    ids=["heic", "gif", "cut short", "text"],
)
def test_a_refusal_names_its_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(UnreadableError, match=cause):
        read_picture(path)


def test_a_raw_file_s_preview_is_not_taken_for_its_picture(path):
    tifffile.imwrite(path, RGB, subfiletype=1)
    with pytest.raises(UnreadableError, match="raw file"):
        decoded(path)


def test_a_picture_is_no_recording_and_dicom_is_no_picture(path):
    Image.fromarray(RGB).save(path, "PNG")
    with pytest.raises(ValueError, match="picture"):
        read_recording(path)
    path.write_bytes(b"II*\0".ljust(128, b"\0") + b"DICM")
    assert picture_format(path) is None
