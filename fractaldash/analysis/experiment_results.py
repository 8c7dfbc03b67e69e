"""What an experiment found, as arrays, sentences and a table."""

from dataclasses import astuple, dataclass

import numpy as np

from fractaldash.analysis.rivals import UnsharpMask
from fractaldash.core.arrays import Floats
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.core.tuning.search import TIE

Row = list[str | int | float]
FFT_LABEL = "Fractal filter, FFT"
BEST_RIVAL_LABEL = "Savitzky-Golay at its best setting"
UNSHARP_LABEL = "Unsharp mask at its best setting"
_BLUR_COLUMNS = ("blur", "smoothing", "radius", "amount")
_SETTING_COLUMNS = ("a", "b", "lam", "t", "window", "order")
_SCORE_COLUMNS = ("snr_mean_db", "snr_spread_db", "mse_mean", "mse_spread")
_HEADER = ("experiment", "method", "input_snr_db", "draws", *_SETTING_COLUMNS, *_SCORE_COLUMNS)


@dataclass(frozen=True, eq=False)
class Method:
    """One method's scores at each input SNR. A spread is the standard deviation over the draws."""

    label: str
    snr_mean: Floats
    snr_spread: Floats
    mse_mean: Floats
    mse_spread: Floats


@dataclass(frozen=True, eq=False)
class Results:
    fractal: FractalFilter
    rival: SavitzkyGolay
    draws: int
    input_snrs: Floats
    """Of the noise alone."""
    unfiltered_snr: Floats
    """The input's mean SNR with the blur counted too."""
    methods: dict[str, Method]
    """By key: "fft", "fd", "rival" and "best-rival", and under a blur "unsharp".

    The first two may be left out; `notes` says why.
    """
    solvers: tuple[str, str]
    """The keys "fft" and "fd", the one that the verdict is about first."""
    best_rivals: tuple[SavitzkyGolay, ...]
    """The rival's best setting at each input SNR."""
    blur: float
    best_masks: tuple[UnsharpMask, ...]
    """Under a blur, the unsharp mask's best setting at each input SNR."""
    notes: tuple[str, ...]
    b_values: Floats
    sweep_snr: Floats
    """The FFT solver's mean output SNR, indexed [input SNR, b]."""

    @property
    def best_b(self) -> Floats:
        return self.b_values[self.sweep_snr.argmax(1)]

    @property
    def verdict(self) -> str:
        """Who won and by how much."""
        solvers = [key for key in self.solvers if key in self.methods]
        if not solvers:
            return "Savitzky-Golay wins by default: the fractal filter gives no result at this setting."
        ours, as_set, best = (self.methods[key].snr_mean for key in (solvers[0], "rival", "best-rival"))
        name = "the fractal filter" + " by finite differences" * (solvers[0] == "fd")
        sentences = [
            f"Over {self.draws} noise draws, {name} {self._outcome(ours - as_set, 'Savitzky-Golay as set')}.",
            f"It {self._outcome(ours - best, BEST_RIVAL_LABEL)}.",
        ]
        if self.best_masks:
            lead = ours - self.methods["unsharp"].snr_mean
            sentences.append(f"It {self._outcome(lead, 'the best unsharp mask')}.")
        if (ours < self.unfiltered_snr - TIE).all():
            sentences.append("Its output is further from the clean signal than the noisy input is.")
        for key in solvers[1:]:
            other = self.methods[key].snr_mean
            if np.abs(other - ours).max() > 5 * TIE:
                way = "the FFT" if key == "fft" else "finite differences"
                sentences.append(f"Solved by {way}, it {self._outcome(other - best, BEST_RIVAL_LABEL)}.")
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
        best = self.sweep_snr.max(1)
        if "fft" in self.methods:
            gain = float(np.mean(best - self.methods["fft"].snr_mean))
            now = f"b = {self.fractal.b:.3g}"
            worth = f"on average that gains {gain:.1f} dB over {now}" if gain > TIE else f"{now} is as good"
            place += f"; {worth}"
        lead = best - self.methods["best-rival"].snr_mean
        return f"{place}. With the best b, the filter {self._outcome(lead, BEST_RIVAL_LABEL)}."

    def _outcome(self, lead: Floats, rival: str) -> str:
        wins, losses = lead > TIE, lead < -TIE
        if wins.all():
            return f"beats {rival} by {_span(lead)} dB"
        if losses.all():
            return f"loses to {rival} by {_span(-lead)} dB"
        ahead = f"{lead.max():.1f} dB (at {self.input_snrs[lead.argmax()]:g} dB input)"
        behind = f"{-lead.min():.1f} dB (at {self.input_snrs[lead.argmin()]:g} dB input)"
        if wins.any() and losses.any():
            return f"beats {rival} by up to {ahead} but loses by up to {behind}"
        if wins.any():
            return f"ties with {rival} or beats it, by up to {ahead}"
        if losses.any():
            return f"ties with {rival} or loses to it, by up to {behind}"
        return f"ties with {rival}"

    def table(self) -> tuple[list[str], list[Row]]:
        """A header and rows that hold every number. A cell that does not apply is an empty string."""
        fractal = self.fractal
        rows: list[Row] = []
        for key, method in self.methods.items():
            scores = np.array([method.snr_mean, method.snr_spread, method.mse_mean, method.mse_spread]).T
            for index, level in enumerate(self.input_snrs.tolist()):
                setting: Row = [fractal.a, fractal.b, fractal.lam, fractal.t, "", ""]
                if key in ("rival", "best-rival"):
                    rival = self.rival if key == "rival" else self.best_rivals[index]
                    setting = ["", "", "", "", rival.window, rival.order]
                elif key == "unsharp":
                    setting = [""] * len(_SETTING_COLUMNS)
                row: Row = ["compare", method.label, level, self.draws, *setting, *scores[index].tolist()]
                if key == "unsharp":
                    row += [self.blur, *astuple(self.best_masks[index])]
                rows.append(row)
        for level, curve in zip(self.input_snrs.tolist(), self.sweep_snr.tolist(), strict=True):
            for b, snr in zip(self.b_values.tolist(), curve, strict=True):
                setting = [fractal.a, b, fractal.lam, fractal.t, "", ""]
                rows.append(["sweep", FFT_LABEL, level, self.draws, *setting, snr, "", "", ""])
        if not self.blur:
            return list(_HEADER), rows
        header = [*_HEADER, *_BLUR_COLUMNS]
        return header, [[*row, self.blur, "", "", ""][: len(header)] for row in rows]


def _span(values: Floats) -> str:
    low, high = f"{values.min():.1f}", f"{values.max():.1f}"
    return low if low == high else f"{low} to {high}"
