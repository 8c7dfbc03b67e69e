"""The article's experiments: output SNR and MSE against input SNR, and the sweep over b.

The unit of work is a batch of noise draws. Batches share no state, so any process can run any of them.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from fractaldash.compare.experiment_plan import B_COUNT, b_range, savgol_shortlist, sweep_gains
from fractaldash.compare.experiment_results import (
    BEST_SAVGOL_LABEL,
    CAUSAL_LABEL,
    DECONVOLUTION_LABEL,
    FFT_LABEL,
    UNSHARP_LABEL,
    MethodScores,
    Results,
)
from fractaldash.compare.linear_errors import NoisyCopies, errors_at
from fractaldash.compare.rivals import UnsharpMask, WienerDeconvolution, best_deconvolution, best_unsharp_mask
from fractaldash.core.arrays import (
    EDGES,
    Floats,
    Response,
    as_samples,
    check_choice,
    check_positive,
)
from fractaldash.core.blur import GAUSSIAN, check_blur
from fractaldash.core.fractal import FractalFilter, solver_response
from fractaldash.core.savgol import HIGHEST_ORDER, SavitzkyGolay
from fractaldash.core.schemes import SCHEMES
from fractaldash.core.tuning.search import highest_gain
from fractaldash.signals.noise import NOISES, make_noise

__all__ = [
    "DRAWS",
    "Batch",
    "Results",
    "Setup",
    "draws_per_batch",
    "run_draws",
    "run_experiment",
    "summarise",
]

DRAWS = 100
_INPUT_SNRS = np.arange(9.0)  # dB
# Under the article's heavy noise there is little to restore, so with a blur the range runs on to light noise.
_BLURRED_INPUT_SNRS = 4 * _INPUT_SNRS
_FEWEST_SAMPLES = 16
_PILOT_DRAWS = 16
_SAMPLES_PER_BATCH = 1_000_000
# The spread of the MSE holds the gain's fourth power, which must fit a float.
_LARGEST_GAIN = 1e60
_SCHEME_LABELS = {"fd": "Fractal filter, centred differences", "fd-causal": CAUSAL_LABEL}


@dataclass(frozen=True, eq=False)
class Setup:
    """One experiment. SNRs are relative to the mean square of `clean`: remove an ECG's mean first.

    `clean` is sharp. The input is `clean` after the blur, plus noise. An input SNR counts the noise alone.
    """

    clean: Floats
    fs: float
    edges: str
    fractal: FractalFilter
    savgol: SavitzkyGolay
    noise: str = "white"
    seed: int = 1
    scheme: str = "fd"
    dt: float | None = None
    blur: float = 0.0
    blur_order: float = GAUSSIAN

    def __post_init__(self) -> None:
        object.__setattr__(self, "clean", as_samples(self.clean))
        check_positive("fs", self.fs)
        check_blur(self.blur, self.blur_order)
        check_choice("edges", self.edges, EDGES)
        check_choice("noise", self.noise, NOISES)
        check_choice("scheme", self.scheme, SCHEMES)
        if self.seed < 0:
            raise ValueError(f"seed must be 0 or above; got {self.seed}")
        if self.clean.size < _FEWEST_SAMPLES:
            raise ValueError(
                f"The experiment needs at least {_FEWEST_SAMPLES} samples; got {self.clean.size}."
            )
        if np.isnan(self.clean).any():
            raise ValueError("The experiment needs a stretch of signal with no missing samples.")
        if not 0 < self.power < math.inf:
            raise ValueError("The signal is flat here, so it has no signal-to-noise ratio.")

    @cached_property
    def power(self) -> float:
        return float(np.mean(np.square(self.clean)))

    @property
    def input_snrs(self) -> Floats:
        return (_BLURRED_INPUT_SNRS if self.blur else _INPUT_SNRS).copy()

    @property
    def noise_levels(self) -> Floats:
        return 10 ** (-self.input_snrs / 20)

    def noise_draw(self, index: int) -> Floats:
        """Noise with a mean square of 1, which depends only on the seed and `index`."""
        seed = int(np.random.SeedSequence([self.seed, index]).generate_state(1, np.uint64)[0])
        return make_noise(self.noise, self.clean.size, self.fs, power=1, snr=0, seed=seed)


@dataclass(frozen=True, eq=False)
class Batch:
    """Sums over the draws from `first` to `first + count`.

    Each method has sums of SNR, SNR², MSE and MSE², with the MSE relative to the signal's power.
    """

    first: int
    count: int
    sums: dict[str, Floats]

    def to_json(self) -> dict[str, Any]:
        sums = {key: values.tolist() for key, values in self.sums.items()}
        return {"first": self.first, "count": self.count, "sums": sums}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        try:
            sums = {key: np.array(values, dtype=np.float64) for key, values in data["sums"].items()}
            return cls(int(data["first"]), int(data["count"]), sums)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise ValueError("this is not a batch of draws") from error


class _Plan:
    """What every batch of an experiment tries. It follows from the setup alone, so batches agree."""

    def __init__(self, setup: Setup) -> None:
        pilot = _copies(setup, range(_PILOT_DRAWS))
        self.shortlist = savgol_shortlist(pilot, setup.fs, setup.noise_levels)
        self.b_values = b_range(pilot, setup.fractal, setup.noise_levels)
        self.labels = {
            "fft": FFT_LABEL,
            "fd": _SCHEME_LABELS[setup.scheme],
            "savgol": f"Savitzky-Golay as set ({setup.savgol.window}, {setup.savgol.order})",
            "best-savgol": BEST_SAVGOL_LABEL,
        }
        self.masks: tuple[UnsharpMask, ...] = ()
        self.deconvolutions: tuple[WienerDeconvolution, ...] = ()
        if setup.blur:
            self.labels |= {"unsharp": UNSHARP_LABEL, "deconvolution": DECONVOLUTION_LABEL}
            limit = highest_gain(setup.blur, setup.blur_order, is_blind=False)
            risks = [pilot.expected_risk(level) for level in setup.noise_levels]
            self.deconvolutions = tuple(
                best_deconvolution(risk, setup.fs, setup.blur, setup.blur_order) for risk in risks
            )
            self.masks = tuple(best_unsharp_mask(risk, limit, setup.fs) for risk in risks)
        self.responses: dict[str, Response] = {}
        self.notes: list[str] = []
        for key, solver, dt in (("fft", "fft", None), ("fd", setup.scheme, setup.dt)):
            try:
                self.responses[key] = _bounded_response(setup, solver, dt, pilot.frequencies)
            except ValueError as error:
                self.notes.append(f"“{self.labels[key]}” is left out. {error}")

    @property
    def sharpeners(self) -> dict[str, Sequence[UnsharpMask | WienerDeconvolution]]:
        """The rivals that join under a blur, each with its best setting at each noise level."""
        return {"unsharp": self.masks, "deconvolution": self.deconvolutions} if self.masks else {}

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        levels = _INPUT_SNRS.size
        methods = dict.fromkeys([*self.responses, "input", "savgol", *self.sharpeners], (4, levels))
        return {**methods, "shortlist": (4, levels, HIGHEST_ORDER + 1), "sweep": (levels, B_COUNT)}


def draws_per_batch(setup: Setup) -> int:
    """How many draws make about 0.3 s of work."""
    batches = math.ceil(DRAWS * setup.clean.size / _SAMPLES_PER_BATCH)
    return math.ceil(DRAWS / batches)


def run_draws(setup: Setup, first: int, count: int) -> Batch:
    """Score every method on `count` noise draws, each scaled to every input SNR."""
    if first < 0 or count < 1:
        raise ValueError(f"first must be 0 or above, and count 1 or above; got {first} and {count}")
    plan, copies = _Plan(setup), _copies(setup, range(first, first + count))
    terms = {key: copies.response_terms(response) for key, response in plan.responses.items()}
    terms["savgol"] = copies.savgol_terms(setup.savgol)
    terms["input"] = copies.gain_terms(np.ones((1, copies.frequencies.size)))[:, 0]
    sums = {key: _sums(errors_at(values, setup.noise_levels)) for key, values in terms.items()}

    savgols = list(dict.fromkeys(savgol for row in plan.shortlist for savgol in row))
    errors = errors_at(copies.many_savgols_terms(savgols), setup.noise_levels)
    columns = np.array([[savgols.index(savgol) for savgol in row] for row in plan.shortlist])
    sums["shortlist"] = _sums(np.take_along_axis(errors, columns[..., None], 1))

    for key, settings in plan.sharpeners.items():
        gains = np.array([setting.response(copies.frequencies) for setting in settings])
        sums[key] = _sums(np.diagonal(errors_at(copies.gain_terms(gains), setup.noise_levels)).T)

    sweep = copies.gain_terms(sweep_gains(setup.fractal, plan.b_values, copies.frequencies))
    sums["sweep"] = _sums(errors_at(sweep, setup.noise_levels))[0]
    return Batch(first, count, sums)


def summarise(setup: Setup, batches: Iterable[Batch]) -> Results:
    """The results of the draws run so far. Raises ValueError for batches that do not fit the setup."""
    plan, batches = _Plan(setup), sorted(batches, key=lambda batch: batch.first)
    _check_batches(batches, plan)
    draws = sum(batch.count for batch in batches)
    means = {key: np.sum([batch.sums[key] for batch in batches], 0) / draws for key in plan.shapes}

    # Savitzky-Golay as set is a candidate too, so that its best setting is never the worse of the two.
    candidates = np.concatenate([means["shortlist"], means["savgol"][..., None]], -1)
    winners = candidates[0].argmax(1)
    means["best-savgol"] = candidates[:, np.arange(_INPUT_SNRS.size), winners]
    methods = {
        key: _method(label, means[key], setup.power) for key, label in plan.labels.items() if key in means
    }
    best = tuple([*row, setup.savgol][winner] for row, winner in zip(plan.shortlist, winners, strict=True))
    return Results(
        fractal=setup.fractal,
        savgol=setup.savgol,
        draws=draws,
        input_snrs=setup.input_snrs,
        unfiltered_snr=means["input"][0],
        methods=methods,
        # The one-sided scheme is another operator: whoever chose it asks about it, not about the FFT.
        solvers=("fd", "fft") if setup.scheme == "fd-causal" else ("fft", "fd"),
        best_savgols=best,
        blur=setup.blur,
        blur_order=setup.blur_order,
        best_masks=plan.masks,
        best_deconvolutions=plan.deconvolutions,
        notes=tuple(plan.notes),
        b_values=plan.b_values,
        sweep_snr=means["sweep"],
    )


def run_experiment(setup: Setup, draws: int = DRAWS) -> Results:
    """All the batches, one after another."""
    size = draws_per_batch(setup)
    return summarise(setup, [run_draws(setup, i, min(size, draws - i)) for i in range(0, draws, size)])


def _copies(setup: Setup, draws: range) -> NoisyCopies:
    noises = np.array([setup.noise_draw(index) for index in draws])
    return NoisyCopies(
        setup.clean / math.sqrt(setup.power), noises, setup.fs, setup.edges, setup.blur, setup.blur_order
    )


def _bounded_response(setup: Setup, solver: str, dt: float | None, frequencies: Floats) -> Response:
    response = solver_response(setup.fractal, setup.fs, solver, dt)
    if not (np.abs(response(frequencies)) < _LARGEST_GAIN).all():
        raise ValueError("Its gain overflows: lower b, λ or t, or raise a.")
    return response


def _sums(errors: Floats) -> Floats:
    snrs = -10 * np.log10(errors)
    return np.stack([snrs, snrs**2, errors, errors**2]).sum(-1)


def _method(label: str, means: Floats, power: float) -> MethodScores:
    snr_spread, mse_spread = np.sqrt(np.maximum(means[1::2] - means[::2] ** 2, 0))
    return MethodScores(label, means[0], snr_spread, means[2] * power, mse_spread * power)


def _check_batches(batches: list[Batch], plan: _Plan) -> None:
    if not batches:
        raise ValueError("there are no draws to summarise")
    end = 0
    for batch in batches:
        if batch.count < 1 or {key: values.shape for key, values in batch.sums.items()} != plan.shapes:
            raise ValueError("a batch of draws belongs to another experiment")
        if batch.first < end:
            raise ValueError(f"draw {batch.first} is in two batches")
        end = batch.first + batch.count
