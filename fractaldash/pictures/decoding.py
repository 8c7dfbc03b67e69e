"""What the child process does with a picture file."""

import base64
import io
import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageCms, ImageFile, ImageOps, TiffImagePlugin

from fractaldash.pictures.model import Picture, Pixels
from fractaldash.recordings.options import LimitError, UnreadableError

_WHITE_16 = 2**16 - 1
# A profile goes with every frame of a drag, so a picture with a larger one is converted to sRGB.
_LARGEST_KEPT_PROFILE = 16 * 2**10  # bytes
_GREY_MODES = ("1", "L", "LA", "La")
_DEEP_GREY_MODES = ("I;16", "I;16B", "I;16L", "I;16N", "I", "F")
# Of a 16-bit colour Pillow keeps the high byte. Told the other byte order, it keeps the low one.
_OTHER_ORDER = {"16B": "16L", "16L": "16B", "16N": "16B" if sys.byteorder == "little" else "16L"}
_SEPARATE_PLANES = 2
_WHITE_IS_ZERO = 0


def decode(path: Path, format: str, most_pixels: int) -> tuple[Pixels, str, list[str]]:
    """The pixels as `Picture` holds them, its profile in base 64, and its notes."""
    Image.MAX_IMAGE_PIXELS = None  # Our own limit is lower, and says more.
    TiffImagePlugin.READ_LIBTIFF = True  # Pillow's own decoder scrambles 16 bits in separate planes.
    notes: list[str] = []
    with Image.open(path, formats=[format.upper()]) as image:
        _check_header(image, most_pixels)
        # A phone's JPEG holds a depth map or a preview as a further frame.
        if format != "JPEG" and getattr(image, "is_animated", False):
            notes.append("It holds several pictures, of which the first was read.")
        profile = _checked_profile(image, notes)
        if image.mode in _DEEP_GREY_MODES:
            pixels = _deep_grey(image, notes)
        elif _has_deep_colour(image, notes):
            pixels = _deep_colour(image, path)
        else:
            pixels, profile = _eight_bits(image, profile, notes)
    return _without_hidden_colours(pixels), base64.b64encode(profile or b"").decode(), notes


def _tiff_tag(image: Image.Image, tag: int) -> Any:
    return image.tag_v2.get(tag) if isinstance(image, TiffImagePlugin.TiffImageFile) else None


def _check_header(image: Image.Image, most_pixels: int) -> None:
    if image.width * image.height > most_pixels:
        raise LimitError(
            f"It has {image.width:,} × {image.height:,} pixels; "
            f"the limit is {most_pixels / 1e6:g} megapixels. Crop it, or scale it down."
        )
    # A raw file is a TIFF whose first picture is a small preview.
    is_preview = (_tiff_tag(image, ExifTags.Base.NewSubfileType) or 0) & 1
    if is_preview or _tiff_tag(image, ExifTags.Base.DNGVersion):
        raise UnreadableError("It is a camera's raw file, which is not read. Export it as TIFF or JPEG.")


def _checked_profile(image: Image.Image, notes: list[str]) -> bytes | None:
    profile = image.info.get("icc_profile")
    if not profile:
        return None
    is_grey = image.mode in _GREY_MODES + _DEEP_GREY_MODES or _raw_mode(image).startswith("LA")
    expected = "GRAY" if is_grey else {"CMYK": "CMYK", "LAB": "Lab"}.get(image.mode, "RGB")
    try:
        if ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.xcolor_space.strip() == expected:
            return profile
    except (OSError, TypeError):
        pass
    notes.append("Its colour profile is damaged or does not suit it, and was left out.")
    return None


def _raw_mode(image: Any) -> str:
    """How the file lays out a pixel, such as "RGB;16B". It is known until the picture is decoded."""
    arguments = image.tile[0].args if image.tile else ""
    return arguments if isinstance(arguments, str) else str(arguments[0])


def _upright(image: Image.Image) -> Image.Image:
    ImageOps.exif_transpose(image, in_place=True)
    return image


def _eight_bits(image: Image.Image, profile: bytes | None, notes: list[str]) -> tuple[Pixels, bytes | None]:
    image = _upright(image)
    is_grey = image.mode in _GREY_MODES
    if image.mode == "CMYK":
        notes.append("Its CMYK inks were converted to sRGB.")
    if image.mode not in ("CMYK", "LAB"):
        mode = "L" if is_grey else "RGB"
        image = image.convert(f"{mode}A" if image.has_transparency_data else mode)
    if profile and not is_grey and (image.mode in ("CMYK", "LAB") or len(profile) > _LARGEST_KEPT_PROFILE):
        mode = "RGBA" if image.mode == "RGBA" else "RGB"
        to_srgb = ImageCms.buildTransform(
            io.BytesIO(profile), ImageCms.createProfile("sRGB"), image.mode, mode
        )
        image, profile = to_srgb.apply(image), None
    elif image.mode in ("CMYK", "LAB"):
        image = image.convert("RGB")
    return np.atleast_3d(np.asarray(image)), profile


def _deep_grey(image: Image.Image, notes: list[str]) -> Pixels:
    bits = _tiff_tag(image, ExifTags.Base.BitsPerSample)
    is_signed = _tiff_tag(image, ExifTags.Base.SampleFormat) == (2,)
    is_negative = _tiff_tag(image, ExifTags.Base.PhotometricInterpretation) == _WHITE_IS_ZERO
    values = np.asarray(_upright(image))
    if values.dtype == np.int32 and not is_signed:
        values = values.view(np.uint32)
    if image.mode in ("I", "F"):
        values = _on_16_bits(values, notes)
    elif bits == (12,):
        values = values * 16 + values // 256
    if is_negative:
        values = _WHITE_16 - values
    return _with_key_colour(values.astype(np.uint16)[..., None], image)


def _on_16_bits(values: Pixels, notes: list[str]) -> Pixels:
    """Values that have no agreed white. Fractions from 0 to 1 keep their scale."""
    if not np.isfinite(values).all():
        raise UnreadableError("Some of its pixels are not numbers. In Python, apply_to_image takes such.")
    low, high = float(values.min()), float(values.max())
    if values.dtype.kind == "f" and low >= 0 and high <= 1:
        low, high = 0, 1
    notes.append(f"Its values from {low:.6g} to {high:.6g} were spread from black to white, in 16 bits.")
    return np.rint((values.astype(np.float64) - low) * (_WHITE_16 / (high - low or 1)))


def _has_deep_colour(image: Image.Image, notes: list[str]) -> bool:
    layout, _, depth = _raw_mode(image).partition(";")
    if depth not in _OTHER_ORDER:
        return False
    is_planar = _tiff_tag(image, ExifTags.Base.PlanarConfiguration) == _SEPARATE_PLANES
    if layout in ("LA", "RGB", "RGBA", "RGBX") and not is_planar:
        return True
    notes.append("Only the upper 8 of its 16 bits can be read in this layout.")
    return False


def _deep_colour(image: ImageFile.ImageFile, path: Path) -> Pixels:
    layout, _, depth = _raw_mode(image).partition(";")
    if layout == "LA":
        # Read as four colours, its four bytes come through untouched.
        return _decoded_as("RGBA", image).view(">u2").astype(np.uint16)
    with Image.open(path, formats=[str(image.format)]) as again:
        low = _decoded_as(f"{layout};{_OTHER_ORDER[depth]}", again)
    pixels = np.asarray(_upright(image)).astype(np.uint16)
    pixels <<= 8
    pixels |= low
    return _with_key_colour(pixels, image)


def _decoded_as(raw_mode: str, image: ImageFile.ImageFile) -> Pixels:
    image.tile = [
        tile._replace(args=(raw_mode, *tile.args[1:]) if isinstance(tile.args, tuple) else raw_mode)
        for tile in image.tile
    ]
    return np.asarray(_upright(image))


def _with_key_colour(pixels: Pixels, image: Image.Image) -> Pixels:
    """A PNG may name one colour that stands for transparent."""
    if "transparency" not in image.info:
        return pixels
    is_opaque = (pixels != image.info["transparency"]).any(axis=-1, keepdims=True)
    return np.concatenate([pixels, is_opaque * np.uint16(_WHITE_16)], axis=-1)


def _without_hidden_colours(pixels: Pixels) -> Pixels:
    """What lies under a transparent pixel is often black, which a filter would spread into its neighbours."""
    picture = Picture(pixels)
    if picture.opacity is None or picture.opacity.min() == picture.white:
        return picture.colours
    is_hidden = picture.opacity[..., 0] == 0
    if not is_hidden.any():
        return pixels
    from fractaldash.core.images import filled  # SciPy is slow to import, and few pictures need it.

    return np.concatenate([filled(picture.colours, is_hidden), picture.opacity], axis=-1)
