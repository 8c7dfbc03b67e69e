"""The error of a linear filter on many noisy copies of one signal, at every noise level at once.

The error on blurred + σ·noise is (H·blurred − clean) + σ·H·noise, so its mean square is a quadratic in σ.
Parseval's identity gives the three coefficients with no inverse transform.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from fractaldash.core.arrays import Floats, Response
from fractaldash.core.blur import GAUSSIAN, blur_response, blurred
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.spectral import Filterable, Spectrum
from fractaldash.core.tuning.risk import Risk, parseval_weights


class NoisyCopies:
    """A clean signal, blurred or not, and some noises, one a row.

    A method that ends in `terms` returns the quadratic's coefficients, indexed [power of σ, …, draw].
    """

    def __init__(
        self,
        clean: Floats,
        noises: Floats,
        fs: float,
        edges: str,
        blur: float = 0.0,
        blur_order: float = GAUSSIAN,
    ) -> None:
        self.size, self._fs, self._edges = clean.size, fs, edges
        self._clean = clean
        self._rows = np.vstack([blurred(Filterable(clean, fs, edges), blur, order=blur_order), noises])
        self._spectrum = Spectrum(self._rows, fs, edges)
        self.frequencies = self._spectrum.frequencies
        self._blur_gains = blur_response(self.frequencies, blur, blur_order)
        self._period = self.size if edges == "periodic" else 2 * self.size

    @cached_property
    def _products(self) -> tuple[Floats, Floats, Floats]:
        """What each frequency adds to the means of clean², clean·noise and noise²."""
        weights = parseval_weights(self.size, self._edges) / self.size
        scaled = self._spectrum.coefficients * np.sqrt(weights)
        scaled[0] = Spectrum(self._clean, self._fs, self._edges).coefficients * np.sqrt(weights)
        squares = np.square(np.abs(scaled))
        return squares[0], (scaled[0].conj() * scaled[1:]).real, squares[1:]

    @property
    def spectra(self) -> tuple[Floats, Floats, Floats]:
        """By frequency: the blurred signal's power, its product with the clean one, the noise's power."""
        clean, _, noises = self._products
        return self._blur_gains**2 * clean, self._blur_gains * clean, noises.mean(0)

    def expected_risk(self, noise_level: float) -> Risk:
        """For choosing a setting, which the constant does not bear on."""
        power, cross, noise = (part[1:] for part in self.spectra)
        return Risk.binned(self.frequencies[1:] / self._fs, power + noise_level**2 * noise, cross)

    def gain_terms(self, gains: Floats) -> Floats:
        """For filters that shift nothing, given by one row of real gains each."""
        clean, cross, noises = self._products
        change = gains * self._blur_gains - 1
        bias = np.square(change) @ clean
        mixed, passed = 2 * (gains * change) @ cross.T, np.square(gains) @ noises.T
        return np.stack([np.broadcast_to(bias[:, None], mixed.shape), mixed, passed])

    def response_terms(self, response: Response) -> Floats:
        """For any response, complex ones too."""
        return self._output_terms(self._spectrum.filtered(response), self._clean)

    def savgol_terms(self, savgol: SavitzkyGolay) -> Floats:
        """For one Savitzky-Golay filter, of any window."""
        outputs = [savgol.filtered(Filterable(row, self._fs, self._edges)) for row in self._rows]
        return self._output_terms(np.array(outputs), self._clean)

    def many_savgols_terms(self, savgols: Sequence[SavitzkyGolay]) -> Floats:
        """For Savitzky-Golay filters whose windows fit in the signal. Much faster than one at a time."""
        gains = np.array([savgol_gains(savgol, self._period)[: self.frequencies.size] for savgol in savgols])
        terms = self.gain_terms(gains)
        if self._edges == "reflect":
            for index, savgol in enumerate(savgols):
                terms[:, index] += self._end_terms(savgol)
        return terms

    def _end_terms(self, savgol: SavitzkyGolay) -> Floats:
        """The transform mirrors the ends, where SciPy fits a polynomial. This is the difference."""
        window, half = savgol.window, savgol.window // 2
        basis = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, window), savgol.order))[0]
        weights = np.concatenate([savgol.coefficients[half:], np.zeros(window)])
        source, target = np.ogrid[:window, :half]
        mirror = weights[np.abs(source - target)] + weights[source + target + 1]
        change = np.zeros((3, len(self._rows) - 1))
        for step in (1, -1):
            end, clean = self._rows[:, ::step][:, :window].copy(), self._clean[::step][:half]
            change += self._output_terms(end @ basis @ basis[:half].T, clean)
            change -= self._output_terms(end @ mirror, clean)
        return change

    def _output_terms(self, outputs: Floats, clean: Floats) -> Floats:
        bias, passed = outputs[0] - clean, outputs[1:]
        sums = np.full(len(passed), bias @ bias), 2 * passed @ bias, np.einsum("ij,ij->i", passed, passed)
        return np.stack(sums) / self.size


def savgol_gains(savgol: SavitzkyGolay, period: int) -> Floats:
    """Savitzky-Golay's gain at the frequencies of a real FFT of `period` samples."""
    return fft.rfft(savgol.cosine_series, period).real


def errors_at(terms: Floats, noise_levels: Floats) -> Floats:
    """The mean squared errors, indexed [noise level, …, draw]."""
    errors = np.tensordot(np.vander(noise_levels, 3, increasing=True), terms, 1)
    # Rounding can take a perfect result to zero or below, which has no logarithm.
    return np.maximum(errors, 1e-15)
