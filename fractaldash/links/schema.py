"""Every setting, with its link key and its valid values. The page, the presets and the lessons share it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from fractaldash.compare.picture_rivals import PICTURE_RIVALS
from fractaldash.compare.scoreboard import RULES
from fractaldash.core.arrays import EDGES
from fractaldash.core.blur import GAUSSIAN, LORENTZIAN, LOWEST_BLUR_ORDER
from fractaldash.core.ecg.adaptive import HIGHEST_STRENGTH
from fractaldash.core.fractal import SOLVERS, FractalFilter
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW, SavitzkyGolay
from fractaldash.links.codecs import Choice, Codec, Name, Number, Optional, Several, Switch, Whole
from fractaldash.links.pictures import FIRST_PICTURE, PICTURE_NOISES, PICTURE_OPENINGS
from fractaldash.links.presets import PRESETS
from fractaldash.pictures.samples import SAMPLES
from fractaldash.pipeline.methods import METHODS, SWITCHED, method_named
from fractaldash.printing.geometry import GAINS, LAYOUTS, SPEEDS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import NOISES

UPLOAD = "upload"
COUNTS = "counts"
UNITS = {"file": "As in the file", "mV": "mV", "uV": "µV", "V": "V", COUNTS: "counts", "none": "Unknown"}
VIEWS = {
    "signal": "Signal",
    "apart": "Apart",
    "removed": "Removed",
    "beat": "Beats",
    "history": "All times",
    "probe": "Probe",
}
SHOWN = {"original": "Original", "cleaned": "Cleaned", "both": "Both"}
TABS = {"explore": "Explore", "ecg": "ECG", "picture": "Picture", "compare": "Compare", "learn": "Learn"}
VERSUS = {"input": "Input", "clean": "Original"} | {key: METHODS[key].label for key in PICTURE_RIVALS}
OTHER_METHODS = [key for key in METHODS if key not in SWITCHED]

_A = Number(1e-30, 1e30)
_B = Number(0, 1e30)
_LAM = Number(0.01, 1.99)
_T = Number(0, 1e6)
_WINDOW = Whole(3, LONGEST_WINDOW, odd=True)  # samples
_ORDER = Whole(0, HIGHEST_ORDER)
_DT = Optional(Number(1e-15, 1e6))  # in the unit of t
_SAMPLE = Whole(0, 10**12)
_BLUR = Number(0, 1e6)
_BLUR_ORDER = Number(LOWEST_BLUR_ORDER, GAUSSIAN)
_SNR = Number(-10, 40)
_SEED = Whole(0, 2**32)
_SHARE = Number(0, 1)
_FIRST = PICTURE_OPENINGS[FIRST_PICTURE]
POSITION = Number(-1e12, 1e12)  # seconds, or units of x
RATE = Number(1e-3, 1e7)  # Hz, or samples in a unit of x
_LONGEST_QUOTE = 30  # letters of a bad key or value that a message repeats


def _key(codec: Codec, default: Any = None, link: str | None = None) -> Any:
    return field(default=default, metadata={"codec": codec, "link": link})


@dataclass(frozen=True)
class PageState:
    """A field with no default here takes it from the signal."""

    signal: str = _key(Choice((*SIGNALS, UPLOAD)), "ecg")
    channel: int | None = _key(Optional(Whole(0, 9999)))
    rate: float | None = _key(Optional(RATE))
    unit: str = _key(Choice(UNITS), "file")
    counts_per_mv: float | None = _key(Optional(Number(1e-9, 1e12)))
    gaps: str = _key(Choice(("keep", "bridge")), "keep")

    a: float = _key(_A)
    b: float = _key(_B)
    lam: float = _key(_LAM)
    t: float = _key(_T)
    design: str = _key(Choice(("ab", "band")), "ab")
    solver: str = _key(Choice(SOLVERS), "fft")
    dt: float | None = _key(_DT)
    edges: str = _key(Choice(EDGES))

    blur: float = _key(_BLUR, 0.0)
    """The width of a blur that the page adds, in units of x. It comes before the noise."""
    blur_order: float = _key(_BLUR_ORDER, GAUSSIAN)
    own_blur: float = _key(_BLUR, 0.0)
    """The width of a blur that is already in an upload. It changes no sample."""
    own_blur_order: float = _key(_BLUR_ORDER, LORENTZIAN)
    noise: str = _key(Choice(("none", *NOISES)))
    snr: float = _key(_SNR)
    seed: int = _key(_SEED, 1)

    window: int = _key(_WINDOW)
    order: int = _key(_ORDER)
    adaptive: bool = _key(Switch(), False)
    strength: float = _key(Number(0, HIGHEST_STRENGTH), 1.0)
    also: str | None = _key(Optional(Choice(OTHER_METHODS)))
    tuned_on: tuple[str, int, int] | None = _key(Optional(Several((Choice(RULES), _SAMPLE, _SAMPLE))))
    """The scoreboard's rule and stretch of samples, where `also` was drawn from one of its rows."""
    wander: bool = _key(Switch(), False)
    hum: str = _key(Choice(("off", "50", "60")), "off")

    start: float = _key(POSITION, link="from")
    stop: float = _key(POSITION, link="to")
    home: tuple[float, float] | None = _key(Optional(Several((POSITION, POSITION))))
    """Where the zooming began, and so where a double-click returns to."""
    view: str = _key(Choice(VIEWS), "signal")
    large: str | None = _key(Optional(Choice(("multiplier", "kernel", "signal"))))
    input: bool = _key(Switch(), True)
    clean: bool = _key(Switch(), True)
    shows_savgol: bool = _key(Switch(), True, link="rival")
    positions: bool = _key(Switch(), True)
    """Whether the true positions of overlapping lines are marked."""
    psi: bool = _key(Switch(), False)
    paper: bool = _key(Switch(), False)
    best: bool = _key(Switch(), False)
    probe: float | None = _key(Optional(Number(1e-9, 1e7)))
    calipers: tuple[float, float] | None = _key(Optional(Several((POSITION, POSITION))))
    pin: tuple[float, float, float, float, str, int, int, float | None] | None = _key(
        Optional(Several((_A, _B, _LAM, _T, Choice(SOLVERS), _WINDOW, _ORDER, _DT)))
    )

    treatment: str = _key(Choice(("none", "clean", "filter")), "none")
    keep_baseline: bool = _key(Switch(), False)
    show: str = _key(Choice(SHOWN), "cleaned")
    layout: str | None = _key(Optional(Choice(LAYOUTS)))
    speed: str = _key(Choice([str(speed) for speed in SPEEDS]), "25")
    scale: str = _key(Choice([str(gain) for gain in GAINS]), "10")
    alone: bool = _key(Switch(), False)
    page_from: float | None = _key(Optional(POSITION))
    """Where the page began before one lead was enlarged."""
    pointed: tuple[float, float] | None = _key(Optional(Several((POSITION, POSITION))))
    """The stretch of the chosen lead that has a box around it."""

    picture: str = _key(Choice((*SAMPLES, UPLOAD)), FIRST_PICTURE)
    picture_a: float = _key(_A, _FIRST["a"])
    picture_b: float = _key(_B, _FIRST["b"])
    picture_lam: float = _key(_LAM, _FIRST["lam"])
    picture_t: float = _key(_T, _FIRST["t"])
    picture_blur: float = _key(_BLUR, _FIRST["blur"])
    picture_blur_order: float = _key(_BLUR_ORDER, _FIRST["blur_order"])
    picture_own_blur: float = _key(_BLUR, _FIRST["own_blur"])
    picture_own_blur_order: float = _key(_BLUR_ORDER, _FIRST["own_blur_order"])
    picture_noise: str = _key(Choice(PICTURE_NOISES), _FIRST["noise"])
    picture_snr: float = _key(_SNR, _FIRST["snr"])
    picture_seed: int = _key(_SEED, _FIRST["seed"])
    versus: str = _key(Choice(VERSUS), "input")
    """What lies left of the picture's divider."""
    part: tuple[float, float] | None = _key(Optional(Several((_SHARE, _SHARE))))
    """The middle of what is shown of a large picture, as shares of its width and height."""

    tab: str = _key(Choice(TABS), "explore")
    rule: str = _key(Choice(RULES), "blind")
    preset: str | None = _key(Optional(Choice(PRESETS)))
    lesson: str | None = _key(Optional(Name()))
    step: int = _key(Whole(1, 999), 1)
    answer: bool = _key(Switch(), False)
    guess: int | None = _key(Optional(Whole(1, 9)))
    present: bool = _key(Switch(), False)

    signal_side: "PageState | None" = None
    """No key of a link. It is set while the picture is shown: see web/state/pictures.py."""

    @cached_property
    def fractal(self) -> FractalFilter:
        return FractalFilter(self.a, self.b, self.lam, self.t)

    @property
    def savgol(self) -> SavitzkyGolay:
        return SavitzkyGolay(self.window, self.order)

    @property
    def methods(self) -> list[str]:
        """Those that are switched on, in the table's order."""
        switches = {"fractal": True, "savgol": self.shows_savgol, "adaptive": self.adaptive}
        return [key for key in METHODS if switches.get(key, key == self.also)]

    def parameters(self, method: str) -> dict[str, Any]:
        given = method_named(method).parameters_in(self)
        # The FFT has no time step, but the page keeps the last one for the way back.
        return given | {"dt": None} if given.get("solver") == "fft" else given

    @property
    def has_reference(self) -> bool:
        """Whether the page spoils the signal itself, and so knows the right answer."""
        return self.noise != "none" or self.blur > 0

    @property
    def is_on_picture_tab(self) -> bool:
        return self.tab == "picture"

    @property
    def is_in_lesson(self) -> bool:
        """A lesson keeps its place while its reader visits another tab."""
        return self.lesson is not None and self.tab == "learn"

    @property
    def known_blur(self) -> tuple[float, float]:
        """The width and order of the blur that the filters should undo.

        With a reference, the file as it is counts as the right answer, its own blur included.
        """
        if self.has_reference:
            return self.blur, self.blur_order
        return self.own_blur, self.own_blur_order

    @property
    def mains(self) -> int | None:
        return None if self.hum == "off" else int(self.hum)


KEYS: dict[str, tuple[str, Codec]] = {
    item.metadata["link"] or item.name: (item.name, item.metadata["codec"])
    for item in fields(PageState)
    if item.metadata
}
"""Each link key's field and codec."""


def parse_value(name: str, codec: Codec, text: str) -> Any:
    try:
        return codec.parse(text)
    except ValueError as expected:
        shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
        raise ValueError(f"{'λ' if name == 'lam' else name} must be {expected}, not “{shown}”.") from None


def parse_key(key: str, text: str) -> dict[str, Any]:
    """The field that a link key sets, with its value. Raises ValueError, naming the key."""
    if key not in KEYS:
        raise ValueError(f"“{key[:_LONGEST_QUOTE]}” is not a setting.")
    name, codec = KEYS[key]
    return {name: parse_value(key, codec, text)}


def parse_keys(keys: Mapping[str, str]) -> dict[str, Any]:
    return {name: value for key, text in keys.items() for name, value in parse_key(key, text).items()}


def as_texts(state: PageState) -> dict[str, str]:
    return {key: codec.format(getattr(state, name)) for key, (name, codec) in KEYS.items()}
