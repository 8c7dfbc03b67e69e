"""Tuning for a picture, on photographs from scikit-image that the product does not ship."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import convolve1d
from scipy.signal import savgol_coeffs
from skimage import data

from fractaldash import tune_image
from fractaldash.compare.picture_rivals import PICTURE_RIVALS, best_picture_rival
from fractaldash.core.blur import blur_response
from fractaldash.core.image_tuning import risk_between
from fractaldash.core.images import cosine_transform, filter_image, radial
from fractaldash.core.tuning.risk import best_fractal
from fractaldash.core.tuning.search import highest_gain

PHOTOS = {"coins": data.coins()[:160, :200], "rocket": data.rocket()[150:310, 220:420, 1]}


def spoilt(sharp, blur, order, noise):
    blurred = filter_image(sharp, radial(lambda xi: blur_response(xi, blur, order)))
    return blurred + np.random.default_rng(0).normal(0, noise, sharp.shape)


def error(output, sharp):
    return 10 * np.log10(np.mean((output - sharp) ** 2))


def transforms(*pictures):
    return [cosine_transform(picture[..., None]) for picture in pictures]


@pytest.mark.parametrize("name", PHOTOS)
@pytest.mark.parametrize(
    ("blur", "order", "noise"), [(1.6, 2, 1.5), (1.8, 5 / 3, 5), (3.2, 1, 1.5), (0, 2, 20)]
)
def test_it_comes_near_the_filter_that_hindsight_would_choose(name, blur, order, noise):
    sharp = PHOTOS[name]
    given = spoilt(sharp, blur, order, noise)
    best = best_fractal(risk_between(*transforms(given, sharp)), highest_gain(blur, order, is_blind=True), 1)
    ours = error(tune_image(given, blur, order).apply_to_image(given), sharp)
    assert ours < error(best.apply_to_image(given), sharp) + 0.5
    assert ours < error(given, sharp) - 0.5


@pytest.mark.parametrize("name", PHOTOS)
@pytest.mark.parametrize(("blur", "order", "quality"), [(1.5, 2, 95), (1.5, 2, 75), (3, 1, 85)])
def test_a_jpeg_s_artefacts_are_not_taken_for_detail_to_restore(name, blur, order, quality):
    sharp, file = PHOTOS[name], io.BytesIO()
    Image.fromarray(np.rint(spoilt(sharp, blur, order, 1)).astype(np.uint8)).save(
        file, "JPEG", quality=quality
    )
    given = np.asarray(Image.open(file), float)
    assert error(tune_image(given, blur, order).apply_to_image(given), sharp) < error(given, sharp) - 0.5


@pytest.mark.parametrize("name", PHOTOS)
def test_a_blur_that_a_sharp_photograph_cannot_have_does_not_wreck_it(name):
    assert tune_image(PHOTOS[name], blur=1).peak_gain < 2.5


def test_the_scale_the_offset_and_the_colours_axis_change_nothing():
    given = spoilt(PHOTOS["coins"], 1.6, 2, 2)
    usual = tune_image(given, 1.6).peak_gain
    assert tune_image(1e200 * (given - 900), 1.6).peak_gain == pytest.approx(usual, rel=0.02)
    assert tune_image(np.stack([given] * 3), 1.6, channel_axis=0).peak_gain == pytest.approx(usual, rel=0.05)


def test_a_clean_photograph_is_left_nearly_untouched():
    sharp = PHOTOS["rocket"]
    assert np.std(tune_image(sharp).apply_to_image(sharp) - sharp) < 1


def test_a_large_picture_is_judged_on_tiles_from_all_over_it():
    sharp = np.tile(data.coins(), (4, 3)).astype(float)
    sharp[:512, :512] = 0
    given = spoilt(sharp, 1.6, 2, 2)
    assert error(tune_image(given, 1.6).apply_to_image(given), sharp) < error(given, sharp) - 1.5


@pytest.mark.parametrize("blur", [0, 2])
def test_a_flat_picture_or_one_with_holes_gets_a_usable_filter(blur):
    flat = np.full((8, 8), 5.0)
    np.testing.assert_allclose(tune_image(flat, blur).apply_to_image(flat), flat)
    holed = PHOTOS["coins"].astype(float)
    holed[20:30, 40:60] = np.nan
    assert np.array_equal(np.isnan(tune_image(holed, blur).apply_to_image(holed)), np.isnan(holed))


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (np.ones((7, 30)), {}, "at least 8 by 8"),
        (np.full((9, 9), np.nan), {}, "NaN"),
        (np.ones((9, 9)), {"blur": -1}, "blur must"),
        (np.ones((9, 9)), {"blur": 1, "blur_order": 3}, "blur_order must"),
    ],
)
def test_bad_input_is_refused_with_its_cause(image, options, cause):
    with pytest.raises(ValueError, match=cause):
        tune_image(image, **options)


def test_under_a_gaussian_blur_deconvolution_leads_and_savitzky_golay_trails():
    sharp = PHOTOS["coins"]
    given = spoilt(sharp, 1.6, 2, 1.5)
    rivals = [best_picture_rival(key, *transforms(given, sharp), 1.6, 2) for key in PICTURE_RIVALS]
    savgol, unsharp, deconvolution = (error(filter_image(given, rival.response), sharp) for rival in rivals)
    ours = error(tune_image(given, 1.6).apply_to_image(given), sharp)
    assert deconvolution < ours < savgol - 1.5
    assert ours == pytest.approx(unsharp, abs=0.4)


def test_savitzky_golay_runs_along_the_rows_and_the_columns():
    sharp = PHOTOS["coins"]
    given = spoilt(sharp, 0, 2, 20)
    rival = best_picture_rival("savgol", *transforms(given, sharp), 0, 2)
    window, order = (int(part.split()[1]) for part in rival.setting.split(","))
    taps = savgol_coeffs(window, order)
    expected = convolve1d(convolve1d(given, taps, axis=0), taps, axis=1)
    assert window > 1
    np.testing.assert_allclose(filter_image(given, rival.response), expected, atol=1e-8)
