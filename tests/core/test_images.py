"""The filter in two dimensions, against derivations that share no code with it."""

import tracemalloc

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from fractaldash import FractalFilter
from fractaldash.core.images import pixel_weights, radial

SHARPENING = FractalFilter(a=0.5, b=8, lam=1.5)


@pytest.fixture
def photo():
    return np.random.default_rng(0).integers(0, 256, (37, 52, 3))


@pytest.mark.parametrize(("down", "across"), [(0, 5), (7, 0), (3, 11), (299, 420)])
def test_a_standing_wave_is_scaled_by_the_multiplier_of_its_frequency(down, across):
    rows, columns = np.ogrid[:300, :421]
    wave = np.cos(np.pi * down * (rows + 0.5) / 300) * np.cos(np.pi * across * (columns + 0.5) / 421)
    xi = np.hypot(down / 600, across / 842)
    gain = np.exp(8 * xi**1.5 - 4 * np.pi**2 * 0.5 * xi**2)
    np.testing.assert_allclose(SHARPENING.apply_to_image(wave), gain * wave, atol=1e-12)


def test_a_point_becomes_the_kernel_of_the_hankel_transform():
    # K for a = 0.5, b = 2, λ = 1.5, t = 0.5, by high-precision quadrature. A unit of x is four pixels here.
    table = {0: 0.37854616, 1: 0.11993792, 2: 2.259201e-3, 3: -3.382775e-4, 5: -4.333111e-5}
    fine = FractalFilter(a=0.5 * 4**2, b=2 * 4**1.5, lam=1.5, t=0.5)
    point = np.zeros((601, 601))
    point[300, 300] = 4**2
    spread = fine.apply_to_image(point)
    weights = pixel_weights(radial(fine.multiplier), 40) * 4**2
    for radius, value in table.items():
        assert spread[300, 300 + 4 * radius] == pytest.approx(value, abs=2e-8)
        assert weights[40 - 4 * radius, 40] == pytest.approx(value, abs=2e-8)
    assert spread[300 + 12, 300 + 16] == pytest.approx(table[5], abs=2e-8)


def test_rows_that_are_all_one_signal_are_filtered_as_that_signal():
    signal = np.random.default_rng(0).normal(size=90)
    expected = np.tile(SHARPENING.apply(signal), (7, 1))
    np.testing.assert_allclose(SHARPENING.apply_to_image(np.tile(signal, (7, 1))), expected, atol=1e-12)
    np.testing.assert_allclose(SHARPENING.apply_to_image(np.tile(signal, (7, 1)).T), expected.T, atol=1e-12)


def test_without_b_it_is_a_gaussian_blur(photo):
    grey = photo[..., 0].astype(float)
    expected = gaussian_filter(grey, 2, mode="reflect", truncate=8)
    np.testing.assert_allclose(FractalFilter(a=2, b=0, lam=1).apply_to_image(grey), expected, atol=1e-6)


@pytest.mark.parametrize("axis", [0, 1, 2, -1, -3])
def test_each_colour_is_filtered_by_itself_and_keeps_its_mean(photo, axis):
    output = np.moveaxis(SHARPENING.apply_to_image(np.moveaxis(photo, -1, axis), channel_axis=axis), axis, -1)
    for colour in range(3):
        np.testing.assert_allclose(output[..., colour], SHARPENING.apply_to_image(photo[..., colour]))
    np.testing.assert_allclose(output.mean(axis=(0, 1)), photo.mean(axis=(0, 1)))


@pytest.mark.parametrize("kind", [bool, np.uint8, np.int16, ">u2", np.float16, np.float32, np.longdouble])
def test_any_real_type_gives_float64_that_is_not_clipped(kind):
    edge = np.repeat([[0] * 6 + [1] * 6], 5, axis=0).astype(kind)
    edge.flags.writeable = False
    output = SHARPENING.apply_to_image(edge)
    assert output.dtype == np.float64
    assert output.min() < 0 and output.max() > 1
    np.testing.assert_array_equal(output, SHARPENING.apply_to_image(edge.tolist()))


def test_at_time_0_it_gives_an_exact_copy(photo):
    grey = photo[..., 0].astype(float)
    output = FractalFilter(a=1, b=1, lam=1, t=0).apply_to_image(grey)
    assert np.array_equal(output, grey) and not np.shares_memory(output, grey)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (0, 4)])
def test_a_tiny_picture_keeps_its_shape(shape):
    np.testing.assert_allclose(SHARPENING.apply_to_image(np.full(shape, 3)), np.full(shape, 3.0))


def test_a_missing_pixel_stays_missing_and_does_not_spread():
    flat = np.full((20, 20), 7.0)
    flat[4:8, 5] = np.nan
    np.testing.assert_allclose(SHARPENING.apply_to_image(flat), flat)
    np.testing.assert_allclose(SHARPENING.apply_to_image(np.ma.masked_equal(np.nan_to_num(flat), 0)), flat)


@pytest.mark.parametrize(
    ("image", "axis", "cause"),
    [
        (np.ones((4, 4, 3)), None, "give channel_axis"),
        (np.ones(4), None, "2-D"),
        (np.ones((4, 4)), -1, "3-D"),
        (np.ones((4, 4, 3)), 3, "channel_axis must"),
        (np.ones((4, 4, 3)), True, "channel_axis must"),
        (np.ones((4, 4), complex), None, "real numbers"),
        ("photo.png", None, "real numbers"),
        (np.full((4, 4), np.inf), None, "infinite"),
    ],
)
def test_bad_input_is_refused_with_its_cause(image, axis, cause):
    with pytest.raises(ValueError, match=cause):
        SHARPENING.apply_to_image(image, axis)


def test_an_overflowing_gain_is_refused(photo):
    with pytest.raises(ValueError, match="overflows"):
        FractalFilter(a=1e-3, b=1e4, lam=1.5).apply_to_image(photo, -1)


def test_a_picture_large_enough_for_threads_is_filtered_alike():
    signal = np.random.default_rng(0).normal(size=1500)
    output = SHARPENING.apply_to_image(np.broadcast_to(signal, (1500, 1500)))
    assert np.abs(output - SHARPENING.apply(signal)).max() < 1e-12


def test_it_needs_little_memory_beside_its_output():
    image = np.zeros((1000, 1000, 3), np.uint8)
    tracemalloc.start()
    output = SHARPENING.apply_to_image(image, -1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.15 * output.nbytes
