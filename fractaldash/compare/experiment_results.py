"""What an experiment found, as arrays, sentences and a table, and the scoreboard's verdict."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fractaldash.compare.rivals import UnsharpMask, WienerDeconvolution
from fractaldash.compare.scoreboard import Score
from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.tuning.search import TIE

Row = list[str | int | float]
TIE_MARGIN = 0.3
"""In dB. Another noise draw or another stretch of the record can turn a smaller lead around."""
_CALLED = {
    "fractal": "the fractal filter",
    "adaptive": "adaptive time",
    "gaussian": "Gaussian smoothing",
    "unsharp": "smoothing with an unsharp mask",
    "wavelets": "wavelet shrinkage",
}
FFT_LABEL = "Fractal filter, FFT"
CAUSAL_LABEL = "Fractal filter, article's scheme"
BEST_SAVGOL_LABEL = "Savitzky-Golay at its best setting"
UNSHARP_LABEL = "Unsharp mask at its best setting"
DECONVOLUTION_LABEL = "Wiener deconvolution at its best setting"
# Scripts select a method's rows by its name, so the CSV keeps the first release's.
_NAMES_IN_CSV = {CAUSAL_LABEL: "Fractal filter, paper's scheme"}
_BLUR_COLUMNS = ("blur", "smoothing", "radius", "amount", "blur_order", "regularisation")
_SETTING_COLUMNS = ("a", "b", "lam", "t", "window", "order")
_SCORE_COLUMNS = ("snr_mean_db", "snr_spread_db", "mse_mean", "mse_spread")
_HEADER = ("experiment", "method", "input_snr_db", "draws", *_SETTING_COLUMNS, *_SCORE_COLUMNS)


@dataclass(frozen=True, eq=False)
class MethodScores:
    """One method's scores at each input SNR. A spread is the standard deviation over the draws."""

    label: str
    snr_mean: Floats
    snr_spread: Floats
    mse_mean: Floats
    mse_spread: Floats


@dataclass(frozen=True, eq=False)
class Results:
    fractal: FractalFilter
    savgol: SavitzkyGolay
    draws: int
    input_snrs: Floats
    """Of the noise alone."""
    unfiltered_snr: Floats
    """The input's mean SNR with the blur counted too."""
    methods: dict[str, MethodScores]
    """By key: "fft", "fd", "savgol" and "best-savgol", and under a blur "unsharp" and "deconvolution".

    The first two may be left out; `notes` says why.
    """
    solvers: tuple[str, str]
    """The keys "fft" and "fd", the one that the verdict is about first."""
    best_savgols: tuple[SavitzkyGolay, ...]
    """Savitzky-Golay's best setting at each input SNR."""
    blur: float
    blur_order: float
    best_masks: tuple[UnsharpMask, ...]
    """Under a blur, the unsharp mask's best setting at each input SNR."""
    best_deconvolutions: tuple[WienerDeconvolution, ...]
    notes: tuple[str, ...]
    b_values: Floats
    sweep_snr: Floats
    """The FFT solver's mean output SNR, indexed [input SNR, b]."""

    @property
    def best_b(self) -> Floats:
        return self.b_values[self.sweep_snr.argmax(1)]

    @property
    def verdict(self) -> str:
        """Who won and by how much, on average over the noise levels."""
        solvers = [key for key in self.solvers if key in self.methods]
        if not solvers:
            return "Savitzky-Golay wins by default: the fractal filter gives no result at this setting."
        ours = self.methods[solvers[0]].snr_mean
        name = "the fractal filter by finite differences" if solvers[0] == "fd" else "the fractal filter"
        sentences = [f"As set, {name} {self._against_rivals(ours)}."]
        if (ours < self.unfiltered_snr - TIE).all():
            sentences.append("Its output is further from the clean signal than the noisy input is.")
        for key in solvers[1:]:
            lead = float(np.mean(self.methods[key].snr_mean - ours))
            if abs(lead) > TIE_MARGIN:
                way = "the FFT" if key == "fft" else "finite differences"
                sentences.append(
                    f"Solved by {way}, it does {abs(lead):.1f} dB {'better' if lead > 0 else 'worse'}."
                )
        return " ".join(sentences)

    @property
    def sweep_verdict(self) -> str:
        """Where the best b lies, and what it is worth."""
        if self.fractal.t == 0:
            return "At t = 0 the filter does nothing, whatever b is."
        low, high = f"{self.best_b.min():.3g}", f"{self.best_b.max():.3g}"
        if self.best_b.max() == 0:
            place = "The best b is 0: at this a and t, the anti-diffusion only does harm"
        else:
            place = f"The best b is {low}" if low == high else f"The best b lies from {low} to {high}"
        return f"{place}. With the best b, the filter {self._against_rivals(self.sweep_snr.max(1))}."

    def _against_rivals(self, ours: Floats) -> str:
        rivals = {
            "best-savgol": "the best Savitzky-Golay",
            "unsharp": "the best unsharp mask",
            "deconvolution": "Wiener deconvolution",
        }
        leads = {
            name: ours - self.methods[key].snr_mean for key, name in rivals.items() if key in self.methods
        }
        return ". It ".join(self._on_average(lead, name) for name, lead in leads.items())

    def _on_average(self, lead: Floats, rival: str) -> str:
        if not (lead.max() > TIE_MARGIN and lead.min() < -TIE_MARGIN):
            return f"{_outcome(float(lead.mean()), rival)} on average"
        # An average would hide that the winner depends on the noise.
        won, lost = ("lighter", "heavier") if lead.argmax() > lead.argmin() else ("heavier", "lighter")
        return (
            f"beats {rival} by up to {lead.max():.1f} dB in {won} noise, "
            f"but loses by up to {-lead.min():.1f} dB in {lost}"
        )

    def table(self) -> tuple[list[str], list[Row]]:
        """A header and rows that hold every number. A cell that does not apply is an empty string."""
        records: list[dict[str, Any]] = []
        levels = self.input_snrs.tolist()
        for key, method in self.methods.items():
            scores = np.array([method.snr_mean, method.snr_spread, method.mse_mean, method.mse_spread]).T
            label = _NAMES_IN_CSV.get(method.label, method.label)
            for index, level in enumerate(levels):
                record = {"experiment": "compare", "method": label, "input_snr_db": level}
                record |= dict(zip(_SCORE_COLUMNS, scores[index].tolist(), strict=True))
                records.append(record | self._setting(key, index))
        for level, curve in zip(levels, self.sweep_snr.tolist(), strict=True):
            for b, snr in zip(self.b_values.tolist(), curve, strict=True):
                record = {"experiment": "sweep", "method": FFT_LABEL, "input_snr_db": level}
                records.append(record | asdict(self.fractal) | {"b": b, "snr_mean_db": snr})
        shared = {"draws": self.draws, "blur": self.blur, "blur_order": self.blur_order}
        header = [*_HEADER, *_BLUR_COLUMNS] if self.blur else list(_HEADER)
        return header, [[(record | shared).get(column, "") for column in header] for record in records]

    def _setting(self, key: str, index: int) -> dict[str, Any]:
        """A method's parameters at the input SNR of this index."""
        if key == "savgol":
            return asdict(self.savgol)
        if key == "best-savgol":
            return asdict(self.best_savgols[index])
        if key == "unsharp":
            return asdict(self.best_masks[index])
        if key == "deconvolution":
            return asdict(self.best_deconvolutions[index])
        return asdict(self.fractal)


def scoreboard_verdict(scores: list[Score]) -> tuple[str, str]:
    """Who came first, and where the fractal filter stands against its nearest rivals."""
    ranked = sorted((score for score in scores if not score.is_ceiling), key=lambda score: -score.gain)
    names = [_CALLED.get(score.key, score.method) for score in ranked]
    # From the figures as the table prints them, so that a reader's subtraction agrees with the words.
    gains = {score.key: round(score.gain, 1) for score in scores}
    behind = [round(gains[ranked[0].key] - gains[score.key], 1) for score in ranked]
    tied = sum(gap <= TIE_MARGIN for gap in behind)
    if gains[ranked[0].key] <= TIE_MARGIN:
        first = "no method improves on the input here."
    elif tied == 1:
        first = f"{names[0]} wins, {behind[1]:.1f} dB ahead of {names[1]}."
    elif tied <= 3:
        first = f"{names[0]} ties with {' and '.join(names[1:tied])} for first place."
    else:
        first = f"{tied} of the {len(ranked)} methods tie for first place."
    outcomes = [
        _outcome(round(gains["fractal"] - gains[key], 1), name)
        for key, name in (("savgol", "Savitzky-Golay"), ("unsharp", "the unsharp mask"))
    ]
    standing = f"The fractal filter {', and '.join(outcomes)}."
    if "deconvolution" in gains:
        lead = round(gains["fractal"] - gains["deconvolution"], 1)
        standing += f" It {_outcome(lead, 'Wiener deconvolution')}."
    return first[0].upper() + first[1:], standing


def _outcome(lead: float, rival: str) -> str:
    if abs(lead) <= TIE_MARGIN:
        return f"ties with {rival}"
    return f"{'beats' if lead > 0 else 'loses to'} {rival} by {abs(lead):.1f} dB"
