"""Recompute the measurements in docs/claims.md: `python benchmarks/claims.py [NAME ...]`."""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize

from fractaldash import tune, tune_image
from fractaldash.compare.experiments import Results, Setup, run_experiment
from fractaldash.compare.picture_rivals import PICTURE_RIVALS, best_picture_rival
from fractaldash.compare.scoreboard import tuned_method
from fractaldash.core.arrays import Floats
from fractaldash.core.blur import AIR, GAUSSIAN, LORENTZIAN, blurred
from fractaldash.core.fractal import FractalFilter, scheme_for
from fractaldash.core.images import cosine_transform, filter_image
from fractaldash.core.metrics import mse, snr
from fractaldash.core.schemes import causal_strength
from fractaldash.core.spectral import Filterable
from fractaldash.links.example import Example
from fractaldash.links.presets import PRESETS
from fractaldash.links.quantities import measure
from fractaldash.pictures.filtering import Spoiling
from fractaldash.pictures.samples import SAMPLES, ZONE_PLATE
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise


def _example(preset: str, *, nearest: bool = False, **changes: str) -> Example:
    chosen = PRESETS[preset]
    return Example({**chosen.settings, **(chosen.nearest if nearest and chosen.nearest else {}), **changes})


def _experiment(example: Example) -> Results:
    clean = example.clean[example.in_view]
    clean = clean - clean.mean() if example.signal.is_ecg else clean
    scheme = "fd-causal" if example.solver == "fd-causal" else "fd"
    return run_experiment(
        Setup(clean, example.fs, example.edges, example.fractal, example.savgol, scheme=scheme)
    )


def _lead(results: Results, rival: str) -> str:
    lead = results.methods[results.solvers[0]].snr_mean - results.methods[rival].snr_mean
    return f"{lead[0]:+.1f} / {lead[-1]:+.1f} dB".replace("-", "−")


def _leads(results: Results) -> str:
    setting = f"({results.savgol.window}, {results.savgol.order})"
    as_set, best = _lead(results, "savgol"), _lead(results, "best-savgol")
    return f"Lead {as_set} over {setting}, {best} over the best rival."


def mass() -> str:
    example = _example("dunes-heavy-noise", noise="none")
    before, after = measure(example, "clean area"), measure(example, "area")
    return f"The dunes' area is {before:.9f} before and {after:.9f} after."


def lobes() -> str:
    depth = measure(_example("kernel"), "lobe depth percent")
    lowest = measure(_example("dunes-heavy-noise", noise="none"), "lowest")
    return f"Figure 1's kernel dips by {depth:.1f}% of its height. Clean dunes undershoot by {-lowest:.2f}."


def band() -> str:
    fractal = _example("multiplier").fractal
    xi = np.linspace(0.001, 50, 50_000)
    gain = fractal.multiplier(xi)
    return (
        f"Sampled, the gain peaks at {gain.max():.3f} at ξ = {xi[gain.argmax()]:.2f} and ends its band at "
        f"{xi[gain > 1].max():.2f}. The formulas give {fractal.peak_gain:.3f}, {fractal.peak_frequency:.2f} "
        f"and {fractal.neutral_frequency:.2f}."
    )


def ratio() -> str:
    fractal = _example("multiplier").fractal
    lam, found = fractal.lam, fractal.neutral_frequency / fractal.peak_frequency
    printed, meant = (2 / lam) ** (1 / 2 - lam), (2 / lam) ** (1 / (2 - lam))
    return f"At λ = {lam} it is {found:.3f}. As printed: {printed:.3f}. With 1/(2−λ): {meant:.3f}."


def integrals() -> str:
    lam = 1.5
    c = lam * math.gamma((1 + lam) / 2) / (2 * math.pi ** (0.5 + lam) * math.gamma(1 - lam / 2))
    # φ = exp(−πx²) is its own transform, and is even.
    fourier = -2 * quad(lambda xi: xi**lam * math.exp(-math.pi * xi**2), 0, np.inf)[0]
    singular = 2 * c * quad(lambda z: math.expm1(-math.pi * z**2) / z ** (1 + lam), 0, np.inf)[0]

    def curvature(z: float) -> float:
        return 2 * math.pi * (2 * math.pi * z**2 - 1) * math.exp(-math.pi * z**2)

    second = 2 * c / (lam * (lam - 1)) * quad(curvature, 0, 10, weight="alg", wvar=(1 - lam, 0))[0]
    text = f"{fourier:.6f} by Fourier, {singular:.6f} with C_λ, {second:.6f} with α_λ".replace("-", "−")
    return f"On exp(−πx²) at 0, with λ = {lam}: {text}."


def scheme() -> str:
    xi, fractal = np.array([10.0]), _example("multiplier").fractal
    matched = replace(fractal, b=fractal.b / causal_strength(fractal.lam))
    centred = scheme_for(fractal, 5000, "fd").response(xi)[0]
    causal = scheme_for(matched, 500, "fd-causal").response(xi)[0]
    return (
        f"At λ = {fractal.lam} its b acts {causal_strength(fractal.lam):.1f} times as hard as the FFT's. "
        f"With b rescaled it still turns Figure 10b's fast cosine by {abs(np.angle(causal, deg=True)):.0f}°. "
        f"The centred scheme gives that cosine a gain of {centred:.3f} on a fine grid, and the FFT "
        f"{fractal.multiplier(xi)[0]:.3f}."
    )


def stability() -> str:
    found = scheme_for(_example("compare-ecg-differences").fractal, 1, "fd-causal", 0.1)
    first, second = (f"{value:.2f}".replace("-", "−") for value in found.article_conditions)
    return (
        f"With Figure 13's values, δx = 1 and δt = 0.1, they read {first} < 1 and {second} < 1, yet the "
        f"highest frequencies grow {found.amplification:.2f}-fold each step."
    )


def step_stability() -> str:
    example = _example("step-differences")
    condition, growth = (measure(example, name) for name in ("second stability condition", "growth per step"))
    return (
        f"The second one's left side is {condition:.1f}, not below 1. Noise grows {growth:.0f}-fold a step."
    )


def step() -> str:
    stepped = _example("step-differences", nearest=True)
    same_filter = _example("step-differences", solver="fft")
    periodic, reflected = (_example("step-fft", edges=edges) for edges in ("periodic", "reflect"))
    snrs = [measure(example, "fractal snr") for example in (stepped, periodic, reflected, same_filter)]
    return (
        f"Scheme {snrs[0]:.1f} dB; Figure 5a's FFT {snrs[1]:.1f} dB, or {snrs[2]:.1f} dB with reflected "
        f"ends. The FFT with the scheme's own settings: {snrs[3]:.1f} dB."
    )


def enhancement() -> str:
    example = _example("cosines-enhanced")
    noise = example.noisy - example.clean
    left = example.fractal.apply(noise, example.fs, example.edges)
    slow, fast = example.fractal.multiplier([2.5, 10])
    drop = 10 * math.log10(np.var(noise) / np.var(left))
    return f"The cosines grow {slow:.2f} and {fast:.2f} times while the noise falls by {drop:.1f} dB."


def weak_cosine() -> str:
    fractal = _example("weak-cosine").fractal
    gain = fractal.multiplier(1 / (2 * math.pi))
    return f"The gain on cos x is {gain:.2f}, and at most {fractal.peak_gain:.2f} at any frequency."


def ecg_enhanced() -> str:
    example = _example("ecg-enhanced")
    fractal, size = example.fractal, np.abs(example.output[example.in_view]).max()
    return (
        f"The gain is {fractal.peak_gain:.0f} at ξ = {fractal.peak_frequency:.0f}. "
        f"A {measure(example, 'clean highest'):.2f} mV ECG comes out as {size:.0f} mV of noise."
    )


def cosines() -> str:
    return _leads(_experiment(_example("compare-cosines")))


def ecg_fft() -> str:
    near = _example("compare-ecg-fft", nearest=True)
    printed = _leads(_experiment(_example("compare-ecg-fft")))
    return f"{printed} With b = {near.fractal.b}: {_lead(_experiment(near), 'savgol')} over the first."


def ecg_differences() -> str:
    short = _experiment(_example("compare-ecg-differences", window="7"))
    return (
        f"{_leads(_experiment(_example('compare-ecg-differences')))} Over (7, 3): {_lead(short, 'savgol')}."
    )


def best_b() -> str:
    best = _experiment(_example("best-b")).best_b
    return f"The best b runs from {best.min():.3f} to {best.max():.3f} over the input SNRs."


def _tuned_snr(example: Example) -> float:
    """The best SNR over a, b and λ, found with the clean signal in hand, as the rival's is."""
    signal, view = Filterable(example.noisy, example.fs, example.edges), example.in_view

    def loss(point: Floats) -> float:
        fractal = FractalFilter.from_band(math.exp(point[0]), 1 + math.exp(point[1]), point[2])
        return -example.snr_in_view(signal.filtered(fractal.multiplier, view.start, view.stop))

    band = math.log(example.fractal.neutral_frequency)
    bounds = [(band - 5, band + 2), (-12, 0), (0.05, 1.95)]
    options = {"xatol": 0.01, "fatol": 1e-3}
    return -minimize(loss, [band, -3, 1.5], method="Nelder-Mead", bounds=bounds, options=options).fun


def tuned() -> str:
    names = {
        "ecg": "real ECG",
        "synthetic-ecg": "synthetic ECG",
        "two-cosines": "two cosines",
        "step": "step",
    }
    leads = []
    for key, name in names.items():
        example = Example({"signal": key})
        leads.append(f"{name} {_tuned_snr(example) - example.best_savgol[0]:+.1f} dB".replace("-", "−"))
    return f"Lead with both sides tuned on one noise draw: {', '.join(leads)}."


def restoring() -> str:
    signal = SIGNALS["ecg"]
    clean, fs = signal.samples[: round(20 * signal.fs)], signal.fs
    clean = clean - clean.mean()
    sharp, table = Filterable(clean, fs), []
    for seed, (blur, level) in enumerate(product((0.004, 0.008, 0.012), (15, 25))):
        noise = make_noise("white", clean.size, fs, power=clean.var(), snr=level, seed=seed)
        spoilt = Filterable(blurred(sharp, blur) + noise, fs)
        rivals = (
            tuned_method(key, clean, spoilt.samples, fs, rule="hindsight", blur=blur).output(spoilt)
            for key in ("savgol", "unsharp", "deconvolution")
        )
        ours = tune(spoilt.samples, fs, blur=blur).apply(spoilt.samples, fs)
        table.append([snr(clean, output) for output in (spoilt.samples, ours, *rivals)])
    given, fractal, savgol, unsharp, wiener = np.mean(table, axis=0)
    return (
        f"A blurred, noisy ECG at {given:.1f} dB comes out at {fractal:.1f} dB. The best Savitzky-Golay "
        f"gives {savgol:.1f} dB, the best unsharp mask {unsharp:.1f} dB, "
        f"and Wiener deconvolution {wiener:.1f} dB."
    )


def lines() -> str:
    size, random, table = 2048, np.random.default_rng(0), []
    for blur, noise, _ in product((20, 40), (0.001, 0.005), range(6)):
        centres, heights = random.uniform(0.1 * size, 0.9 * size, (12, 1)), random.uniform(0.2, 1, (12, 1))
        clean = np.sum(heights * np.exp(-(((np.arange(size) - centres) / 9) ** 2) / 2), axis=0)
        clean -= clean.mean()
        given = blurred(Filterable(clean, 1), blur, order=LORENTZIAN) + random.normal(0, noise, size)
        rivals = (
            tuned_method(key, clean, given, 1, rule="hindsight", blur=blur, blur_order=LORENTZIAN)
            for key in ("savgol", "unsharp", "deconvolution")
        )
        ours = tune(given, 1, blur=blur, blur_order=LORENTZIAN).apply(given, 1)
        outputs = [given, ours, *(rival.output(Filterable(given, 1)) for rival in rivals)]
        table.append([snr(clean, output) for output in outputs])
    before, fractal, savgol, unsharp, wiener = np.mean(table, axis=0)
    return (
        f"Overlapping Lorentzian lines at {before:.1f} dB come out at {fractal:.1f} dB. "
        f"The best Savitzky-Golay gives {savgol:.1f} dB, the best unsharp mask {unsharp:.1f} dB, "
        f"and Wiener deconvolution {wiener:.1f} dB."
    )


def pictures() -> str:
    random, table = np.random.default_rng(0), []
    photos = [sample.picture.colours for key, sample in SAMPLES.items() if key != ZONE_PLATE]
    blurs = ((1.6, GAUSSIAN), (1.8, AIR), (3.2, LORENTZIAN))
    for photo, blur, noise in product(photos, blurs, (0.005, 0.02)):
        clean = photo.mean(axis=-1, keepdims=True) / 255
        given = filter_image(clean, Spoiling(*blur).blur_gains, -1) + random.normal(0, noise, clean.shape)
        transforms = cosine_transform(given), cosine_transform(clean)
        rivals = (best_picture_rival(key, *transforms, *blur) for key in PICTURE_RIVALS)
        ours = tune_image(given, *blur, channel_axis=-1).apply_to_image(given, -1)
        outputs = [given, ours, *(filter_image(given, rival.response, -1) for rival in rivals)]
        table.append([-10 * math.log10(mse(clean, output)) for output in outputs])
    before, fractal, savgol, unsharp, wiener = np.mean(table, axis=0)
    return (
        f"Blurred, noisy photographs at a PSNR of {before:.1f} dB come out at {fractal:.1f} dB. "
        f"The best Savitzky-Golay gives {savgol:.1f} dB, the best unsharp mask {unsharp:.1f} dB, "
        f"and Wiener deconvolution {wiener:.1f} dB."
    )


def coefficients() -> str:
    weights = _example("compare-cosines").savgol.coefficients
    return f"{(weights < 0).sum()} of the {weights.size} coefficients of (15, 3) are negative."


_MEASUREMENTS = (
    *(mass, lobes, band, ratio, integrals, scheme, stability, step_stability, step, enhancement, weak_cosine),
    *(ecg_enhanced, cosines, ecg_fft, ecg_differences, best_b, tuned, restoring, lines, coefficients),
    pictures,
)
CLAIMS: dict[str, Callable[[], str]] = {claim.__name__.replace("_", "-"): claim for claim in _MEASUREMENTS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(CLAIMS)}; all by default")
    names = parser.parse_args().names or list(CLAIMS)
    for name in names:
        if name not in CLAIMS:
            parser.error(f"there is no claim {name!r}; choose from {', '.join(CLAIMS)}")
    for name in names:
        print(f"{name}: {CLAIMS[name]()}")


if __name__ == "__main__":
    main()
