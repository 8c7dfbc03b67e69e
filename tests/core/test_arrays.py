import numpy as np
import pytest

from fractaldash.core.arrays import along_axis, as_samples


def running_total(lead):
    return np.cumsum(as_samples(lead))


@pytest.mark.parametrize("axis", [0, 1, 2, -1, -3, np.int64(1)])
def test_each_lead_is_filtered_along_the_axis(axis):
    samples = np.random.default_rng(0).integers(-9, 9, (2, 3, 4))
    for given in (samples, samples.tolist()):
        np.testing.assert_array_equal(along_axis(running_total, given, axis), np.cumsum(samples, axis))


def test_one_lead_is_not_copied():
    samples = np.zeros(5, np.float32)
    assert along_axis(lambda lead: lead, samples, -1) is samples


def test_masked_samples_are_missing():
    samples = np.ma.masked_equal([[1, 2], [3, 4]], 2)
    np.testing.assert_array_equal(along_axis(as_samples, samples, 0), [[1, np.nan], [3, 4]])


@pytest.mark.parametrize("axis", [2, -3, 1.0, None, True])
def test_a_wrong_axis_is_named(axis):
    with pytest.raises(ValueError, match=r"axis must be a whole number from -2 to 1 .* \(2, 3\)"):
        along_axis(running_total, np.zeros((2, 3)), axis)


@pytest.mark.parametrize("samples", [3.0, None, {"I": [1]}, [[1j]], np.ones((2, 2), complex)])
def test_what_is_no_array_of_real_numbers_is_refused(samples):
    with pytest.raises(ValueError, match="samples must be"):
        along_axis(running_total, samples, -1)
