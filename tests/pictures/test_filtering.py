import numpy as np
import pytest
from skimage import data

from fractaldash import FractalFilter
from fractaldash.core.fractal import plane_response
from fractaldash.pictures.filtering import PART_SHAPE, UNSPOILT, Overview, Part, Spoiling, filter_picture
from fractaldash.pictures.model import Picture
from fractaldash.pictures.samples import SAMPLES, ZONE_PLATE, ZONE_PLATE_PITCH

LARGE = Picture(
    data.retina()[200:1101, 100:1303, 1:2] // 2 + np.tile(data.camera(), (2, 3))[:901, :1203, None] // 2
)
SHARPENING = FractalFilter(a=1, b=25, lam=1.7)


@pytest.mark.parametrize(
    ("fractal", "spoiling"),
    [
        (SHARPENING, UNSPOILT),
        (SHARPENING, Spoiling(blur=3.2, blur_order=1, snr=25, seed=3)),
        (FractalFilter(a=0.3, b=2, lam=0.2), UNSPOILT),
        (FractalFilter(a=300, b=10, lam=0.8), UNSPOILT),
    ],
)
def test_a_part_has_the_pixels_of_the_whole_however_long_the_kernel_s_tail(fractal, spoiling):
    whole, overview = filter_picture(LARGE, plane_response(fractal), spoiling), Overview(LARGE)
    for centre in [(0.5, 0.5), (0, 0.37), (1, 1)]:
        part = Part(overview, centre)
        shown = part.filtered(plane_response(fractal), spoiling).pixels
        difference = np.abs(shown.astype(int) - whole.pixels[part.rows, part.columns])
        assert shown.shape[:2] == PART_SHAPE
        assert difference.max() <= 1 and difference.mean() < 0.1


def test_a_small_picture_is_filtered_exactly_and_keeps_its_depth_and_opacity():
    pixels = np.random.default_rng(0).integers(0, 2**16, (30, 41, 4), np.uint16)
    expected = np.rint(SHARPENING.apply_to_image(pixels[..., :3], -1).clip(0, 65535))
    picture, response = Picture(pixels), plane_response(SHARPENING)
    for output in (filter_picture(picture, response), Part(Overview(picture)).filtered(response, UNSPOILT)):
        assert output.pixels.dtype == np.uint16
        np.testing.assert_array_equal(output.colours, expected)
        np.testing.assert_array_equal(output.opacity, picture.opacity)


def test_the_noise_has_the_snr_that_was_asked_for():
    picture = SAMPLES[ZONE_PLATE].picture
    noisy = filter_picture(picture, lambda down, across: np.ones_like(down + across), Spoiling(snr=10))
    noise = noisy.pixels.astype(float) - picture.pixels
    assert 10 * np.log10(picture.pixels.var() / noise.var()) == pytest.approx(10, abs=0.1)


def test_on_the_zone_plate_the_amplified_band_is_a_ring():
    fractal, picture = FractalFilter.from_band(0.18, 2.5, 1.5), SAMPLES[ZONE_PLATE].picture
    output = filter_picture(picture, plane_response(fractal)).pixels[..., 0]
    radii = np.hypot(*np.ogrid[-119.5:120, -159.5:160])

    def gain(frequency):
        ring = np.abs(radii - frequency / ZONE_PLATE_PITCH) < 4
        return output[ring].std() / picture.pixels[ring].std()

    assert gain(fractal.peak_frequency) == pytest.approx(2.5, rel=0.05)
    assert gain(0.18) == pytest.approx(1, rel=0.05)
    assert gain(0.3) < 0.1
