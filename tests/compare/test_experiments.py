import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from fractaldash.compare.experiment_results import scoreboard_verdict
from fractaldash.compare.experiments import (
    DRAWS,
    Batch,
    Setup,
    draws_per_batch,
    run_draws,
    run_experiment,
    summarise,
)
from fractaldash.compare.linear_errors import NoisyCopies, errors_at
from fractaldash.compare.scoreboard import LABELS, Score
from fractaldash.core.blur import blurred
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.metrics import mse, snr
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.spectral import Filterable
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import NOISES


def setup_for(key, **changes):
    signal = SIGNALS[key]
    return replace(
        Setup(signal.samples[:2000], signal.fs, signal.edges, signal.fractal, signal.savgol), **changes
    )


def noisy_copies(setup, input_snr, draws):
    level = np.sqrt(setup.power / 10 ** (input_snr / 10))
    return [setup.clean + level * setup.noise_draw(index) for index in range(draws)]


@pytest.fixture(scope="module")
def cosines():
    return run_experiment(setup_for("two-cosines"))


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
@pytest.mark.parametrize(("size", "scheme", "noise"), [(600, "fd", "white"), (601, "fd-causal", "muscle")])
def test_every_score_matches_plain_filtering(edges, size, scheme, noise):
    fractal = FractalFilter(3e-5, 4e-4, 1.5)
    clean = SIGNALS["ecg"].samples[:size]
    setup = setup_for("ecg", clean=clean, edges=edges, scheme=scheme, noise=noise, fractal=fractal)
    results, inputs = run_experiment(setup, draws=5), noisy_copies(setup, 3, 5)
    plain = {
        "fft": lambda x: fractal.apply(x, 360, edges),
        "fd": lambda x: fractal.apply(x, 360, edges, scheme),
        "savgol": lambda x: setup.savgol.filtered(Filterable(x, 360, edges)),
        "best-savgol": lambda x: results.best_savgols[3].filtered(Filterable(x, 360, edges)),
    }
    assert snr(clean, inputs[0]) == pytest.approx(results.input_snrs[3])
    assert list(results.methods) == list(plain)
    for key, method in results.methods.items():
        snrs, errors = ([score(clean, plain[key](x)) for x in inputs] for score in (snr, mse))
        found = [method.snr_mean[3], method.snr_spread[3], method.mse_mean[3], method.mse_spread[3]]
        assert found == pytest.approx([np.mean(snrs), np.std(snrs), np.mean(errors), np.std(errors)])
    swept = replace(fractal, b=results.b_values[20])
    expected = np.mean([snr(clean, swept.apply(x, 360, edges)) for x in inputs])
    assert results.sweep_snr[3, 20] == pytest.approx(expected)


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
def test_the_fast_rival_is_scipys_at_the_ends_too(edges):
    rows = np.random.default_rng(0).standard_normal((4, 101)).cumsum(1)
    copies = NoisyCopies(rows[0], rows[1:], 1, edges)
    savgols = [SavitzkyGolay(*setting) for setting in [(1, 0), (3, 1), (21, 3), (75, 6), (101, 2)]]
    slow = np.stack([copies.savgol_terms(savgol) for savgol in savgols], 1)
    assert copies.many_savgols_terms(savgols) == pytest.approx(slow, abs=1e-5)


@pytest.mark.parametrize(("key", "noise"), [("dunes", "white"), ("ecg", "muscle"), ("two-cosines", "white")])
def test_no_setting_of_the_rival_does_noticeably_better_than_its_best(key, noise):
    setup = setup_for(key, noise=noise)
    noises = np.array([setup.noise_draw(index) for index in range(20)])
    copies = NoisyCopies(setup.clean / np.sqrt(setup.power), noises, setup.fs, setup.edges)
    savgols = [SavitzkyGolay(w, order) for w in range(1, 152, 2) for order in range(min(w, 7))]
    errors = errors_at(copies.many_savgols_terms(savgols), 10 ** (-np.arange(9) / 20))
    best = (-10 * np.log10(errors)).mean(-1).max(1)
    assert run_experiment(setup, draws=20).methods["best-savgol"].snr_mean == pytest.approx(best, abs=0.05)


def test_results_depend_on_the_seed_and_not_on_the_batches():
    setup = setup_for("dunes")
    whole = summarise(setup, [run_draws(setup, 0, 10)])
    sent = [json.dumps(run_draws(setup, *span).to_json(), allow_nan=False) for span in [(7, 3), (0, 7)]]
    pieces = summarise(setup, [Batch.from_json(json.loads(text)) for text in sent])
    assert pieces.sweep_snr == pytest.approx(whole.sweep_snr)
    assert pieces.methods["best-savgol"].snr_spread == pytest.approx(whole.methods["best-savgol"].snr_spread)
    assert max(map(len, sent)) < 25_000
    assert not np.allclose(run_experiment(replace(setup, seed=2), draws=10).sweep_snr, whole.sweep_snr)


def test_a_long_signal_is_cut_into_more_batches():
    assert draws_per_batch(setup_for("two-cosines")) == DRAWS
    assert 1 <= draws_per_batch(setup_for("ecg", clean=SIGNALS["ecg"].samples[:20_000])) < DRAWS


def test_the_best_b_on_the_two_cosines_is_near_the_papers(cosines):
    assert cosines.best_b == pytest.approx(np.full(9, 0.03), abs=0.003)
    assert f"{cosines.best_b.min():.3g} to {cosines.best_b.max():.3g}" in cosines.sweep_verdict


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (0.2, -0.2, "filter ties with the best Savitzky-Golay on average."),
        (1, -2, "by up to 1.0 dB in heavier noise, but loses by up to 2.0 dB in lighter."),
        (0, 1, "filter beats the best Savitzky-Golay by 0.5 dB on average."),
        (0, -1, "filter loses to the best Savitzky-Golay by 0.5 dB on average."),
        (-20, -20, "further from the clean signal than the noisy input"),
    ],
)
def test_the_verdict_follows_the_numbers(cosines, low, high, words):
    best = cosines.methods["best-savgol"].snr_mean
    ours = replace(cosines.methods["fft"], snr_mean=best + np.linspace(low, high, 9))
    assert words in replace(cosines, methods={**cosines.methods, "fft": ours}).verdict


@pytest.mark.parametrize(
    ("gains", "first", "ours"),
    [
        (
            {"fractal": 4, "unsharp": 4.2},
            "Smoothing with an unsharp mask ties with the fractal filter for first place.",
            "beats Savitzky-Golay by 3.0 dB, and ties with the unsharp mask.",
        ),
        (
            {"adaptive": 5, "savgol": 3},
            "Adaptive time wins, 2.0 dB ahead of Savitzky-Golay.",
            "loses to Savitzky-Golay by 2.0 dB",
        ),
        (
            {"fractal": 6.84, "savgol": 6.46},  # The table prints 6.8 and 6.5.
            "The fractal filter ties with Savitzky-Golay for first place.",
            "ties with Savitzky-Golay",
        ),
        ({}, "8 of the 8 methods tie for first place.", "ties with Savitzky-Golay"),
        (
            {"deconvolution": 9, "fractal": 7},
            "Wiener deconvolution wins, 2.0 dB ahead of the fractal filter.",
            "It loses to Wiener deconvolution by 2.0 dB.",
        ),
        (dict.fromkeys(LABELS, 0), "No method improves on the input here.", "ties with Savitzky-Golay"),
    ],
)
def test_the_scoreboards_verdict_follows_the_numbers_and_leaves_out_the_ceiling(gains, first, ours):
    verdict = scoreboard_verdict([Score(key, "", 0, ({"wiener": 9} | gains).get(key, 1)) for key in LABELS])
    assert verdict[0] == first
    assert ours in verdict[1]


@pytest.mark.parametrize("key", SIGNALS)
@pytest.mark.parametrize("lam", [0.05, 1.5, 1.99])
def test_the_range_of_b_holds_the_optimum_even_from_b_zero(key, lam):
    own = SIGNALS[key].fractal
    results = run_experiment(setup_for(key, fractal=FractalFilter(3 * own.a, 0, lam)), draws=4)
    assert (np.diff(results.b_values) > 0).all()
    assert results.best_b.max() < results.b_values[-1]
    assert results.best_b.min() > results.b_values[0] or results.b_values[0] == 0


def test_an_unstable_scheme_is_left_out_with_its_reason():
    results = run_experiment(setup_for("two-cosines", dt=0.5), draws=2)
    assert list(results.methods) == ["fft", "savgol", "best-savgol"]
    assert "unstable" in results.notes[0]


def test_an_overflowing_gain_is_left_out_and_the_sweep_still_finds_a_b():
    results = run_experiment(setup_for("two-cosines", fractal=FractalFilter(2.5e-4, 50, 1.5)), draws=2)
    assert list(results.methods) == ["savgol", "best-savgol"]
    assert all("overflows" in note for note in results.notes)
    assert "Savitzky-Golay wins" in results.verdict
    assert results.best_b == pytest.approx(np.full(9, 0.03), abs=0.005)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    "fractal",
    [FractalFilter(1e-5, 0, 1, 0), FractalFilter(1e30, 1e30, 0.01, 1e6), FractalFilter(1e-30, 0, 1.99)],
)
def test_extreme_settings_on_a_tiny_signal_give_finite_numbers(noise, fractal):
    setup = setup_for("ecg", clean=SIGNALS["ecg"].samples[:16], fractal=fractal, noise=noise)
    results = run_experiment(setup, draws=2)
    numbers = [cell for row in results.table()[1] for cell in row if not isinstance(cell, str)]
    assert np.isfinite(numbers).all()
    assert "nan" not in results.verdict + results.sweep_verdict


def test_the_table_holds_every_number_once(cosines):
    header, rows = cosines.table()
    records = [dict(zip(header, row, strict=True)) for row in rows]
    assert len(records) == 9 * (4 + cosines.b_values.size)
    assert records[0]["mse_mean"] == cosines.methods["fft"].mse_mean[0]
    assert records[35]["window"] == cosines.best_savgols[8].window
    assert (records[-1]["b"], records[-1]["snr_mean_db"]) == (cosines.b_values[-1], cosines.sweep_snr[-1, -1])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"clean": np.zeros(100)}, "flat"),
        ({"clean": np.ones(5)}, "at least 16"),
        ({"clean": np.append(np.ones(100), np.nan)}, "missing"),
        ({"noise": "none"}, "noise must be one of"),
        ({"scheme": "fft"}, "scheme must be one of"),
    ],
)
def test_a_bad_setup_names_the_cause(changes, cause):
    with pytest.raises(ValueError, match=cause):
        setup_for("dunes", **changes)


def test_batches_that_do_not_fit_are_refused():
    setup = setup_for("dunes")
    batch = run_draws(setup, 0, 2)
    for batches, cause in [([], "no draws"), ([batch, batch], "two batches"), ([Batch(0, 2, {})], "another")]:
        with pytest.raises(ValueError, match=cause):
            summarise(setup, batches)
    with pytest.raises(ValueError, match="not a batch"):
        Batch.from_json({"first": 0})


@pytest.mark.parametrize(("edges", "mode"), [("reflect", "reflect"), ("periodic", "wrap")])
def test_under_a_blur_every_score_is_against_the_sharp_signal(edges, mode):
    clean = SIGNALS["ecg"].samples[:900]
    setup = setup_for("ecg", clean=clean, edges=edges, blur=0.01)
    results = run_experiment(setup, draws=4)
    loss = gaussian_filter1d(clean, 3.6, mode=mode, truncate=9) - clean
    inputs = [Filterable(x + loss, 360, edges) for x in noisy_copies(setup, results.input_snrs[6], 4)]
    plain = {
        "fft": lambda x: x.filtered(setup.fractal.multiplier),
        "savgol": setup.savgol.filtered,
        "best-savgol": results.best_savgols[6].filtered,
        "unsharp": lambda x: x.filtered(results.best_masks[6].response),
        "deconvolution": lambda x: x.filtered(results.best_deconvolutions[6].response),
    }

    def mean_snr(method):
        return pytest.approx(np.mean([snr(clean, method(x)) for x in inputs]))

    for key, method in plain.items():
        assert results.methods[key].snr_mean[6] == mean_snr(method)
    assert results.unfiltered_snr[6] == mean_snr(lambda x: x.samples)
    swept = replace(setup.fractal, b=results.b_values[20])
    assert results.sweep_snr[6, 20] == mean_snr(lambda x: x.filtered(swept.multiplier))
    assert results.methods["unsharp"].snr_mean[6] > results.methods["best-savgol"].snr_mean[6] + 2
    assert "unsharp mask" in results.verdict
    header, rows = results.table()
    records = [dict(zip(header, row, strict=True)) for row in rows]
    assert {record["blur"] for record in records} == {0.01}
    assert [r["amount"] for r in records if r["amount"] != ""] == [m.amount for m in results.best_masks]


def test_the_experiment_follows_the_blurs_order():
    clean = SIGNALS["ecg"].samples[:900]
    setup = setup_for("ecg", clean=clean, blur=0.02, blur_order=1)
    results = run_experiment(setup, draws=2)
    loss = blurred(Filterable(clean, 360), 0.02, order=1) - clean
    inputs = [x + loss for x in noisy_copies(setup, results.input_snrs[6], 2)]
    expected = np.mean([snr(clean, setup.fractal.apply(x, 360)) for x in inputs])
    assert results.methods["fft"].snr_mean[6] == pytest.approx(expected)
    assert "Wiener deconvolution" in results.verdict
    header, rows = results.table()
    assert {row[header.index("blur_order")] for row in rows} == {1}
