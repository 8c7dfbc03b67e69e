"""What noise a trace holds, judged from the trace alone, and the error that it implies for a filter."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.adaptive import adaptive_filter
from fractaldash.core.arrays import check_positive
from fractaldash.core.excerpts import as_record, centre_and_scale, excerpts
from fractaldash.core.ladder import clock
from fractaldash.core.risk import Risk

FEWEST_SAMPLES = 16


@dataclass(frozen=True)
class Survey:
    risk: Risk
    longest: int
    is_clean: bool
    kind: str
    noise_rms: float
    snr: float


def survey(samples: ArrayLike, fs: float) -> Survey:
    check_positive("fs", fs)
    rate = clock(fs)
    parts = excerpts(as_record(samples), int(min(10 * rate, 20000)), 8, int(0.05 * rate))
    if sum(map(len, parts)) < FEWEST_SAMPLES:
        raise ValueError(f"tuning needs at least {FEWEST_SAMPLES} known samples")
    centre, scale = centre_and_scale(*parts)
    parts = [(part - centre) / (scale or 1) for part in parts]
    pilots = [adaptive_filter(part, fs) for part in parts]
    noise = float(np.mean(np.square(np.concatenate(parts) - np.concatenate(pilots))))
    snr = 10 * math.log10((np.concatenate(pilots).var() + 1e-20) / (noise + 1e-30))
    kind = "almost none" if snr > 25 else "broadband noise"
    return Survey(Risk.between(parts, pilots), parts[0].size, snr > 25, kind, scale * math.sqrt(noise), snr)
