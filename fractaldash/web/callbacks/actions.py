"""What each control and button does to the view state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fractaldash.core.fractal import FractalFilter, cutoff_frequency
from fractaldash.core.savgol import SavitzkyGolay, savgol_with_cutoff
from fractaldash.core.schemes import causal_strength
from fractaldash.lessons import places
from fractaldash.links.codecs import Choice, Number, Several
from fractaldash.links.pictures import PICTURE_KEYS
from fractaldash.links.presets import FIRST_SCREEN, OPENINGS, PRESET_CHOICE, PRESETS, a_from_heat
from fractaldash.links.schema import COUNTS, KEYS, POSITION, RATE, UPLOAD, PageState, as_texts, parse_value
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.callbacks.picture_actions import PICTURE_ACTIONS
from fractaldash.web.results.advice import tuning_note
from fractaldash.web.results.cancelling import cancelled
from fractaldash.web.results.comparison import drawing_note
from fractaldash.web.results.result import Result
from fractaldash.web.results.tuning_notes import fall
from fractaldash.web.state.link import lesson_keys, read_keys, read_query, resumed_keys, within_source
from fractaldash.web.state.pictures import shown_side, signal_side
from fractaldash.web.state.sliders import FILTER_SLIDERS, Sliders, Thumbs
from fractaldash.web.state.sources import Library, Source
from fractaldash.web.views import view_class
from fractaldash.web.views.paper import EcgPaper
from fractaldash.web.views.paper_actions import PAPER_ACTIONS

_OF_THE_ROOM = ("tab", "present", "rule")
_OF_THE_FILTER = ("a", "b", "lam", "t", "design", "solver", "dt", "adaptive", "strength", "psi")
_OF_THE_SOURCE = (
    *("signal", "channel", "rate", "unit", "counts_per_mv", "gaps", "paper"),
    *("own_blur", "own_blur_order"),
)
_OF_A_BLUR = ("blur", "blur_order", "noise", "snr", "window", "order")
# These lead away from what is shown, so they start from the signal's side of the state.
_LEAVING = ("tab", "address", "signal", "resume", "preset", "lesson", "step", "answer", "onward", "back")
_WIDEST_BAND = 100.0  # Hz; an ECG holds little above it
_HEAT = Number(1e-28, 1e30)
_ZOOMING = ("zoom", "pan")
_BAND = {"neutral": ("ξ₁", Number(1e-9, 1e9)), "gain": ("The peak gain", Number(1.000001, 1e100))}


@dataclass
class Editor:
    """Applies changes one by one. A bad one raises ValueError, and leaves the state as it was."""

    state: PageState
    library: Library
    room: tuple[int, int]
    """Pixels for the ECG tab's paper, which decide how much a page holds."""
    note: str | None = None
    """What the last action found, in words."""
    way_back: str | None = None
    """The change that takes back the harm that the note tells of."""
    thumbs: Thumbs = field(default_factory=dict)

    @property
    def source(self) -> Source:
        return self.library.source(self.state)

    def apply(self, key: str, text: str) -> None:
        had_picture = self.state.signal_side is not None
        restarts_step = key == "reset" and self.state.is_in_lesson
        try:
            if key == "picture" or (had_picture and key in PICTURE_ACTIONS and not restarts_step):
                self.state, self.note = PICTURE_ACTIONS[key](self.state, self.library, text)
                self.thumbs = {}
                return
            if key in _LEAVING or restarts_step:
                self.state = signal_side(self.state)
            self._apply(key, text)
        finally:
            self.state, notices = shown_side(self.state, self.library)
            self.note = " ".join(notices) or self.note
            if key in _LEAVING and (had_picture or self.state.signal_side):
                self.thumbs = {}

    def _apply(self, key: str, text: str) -> None:
        before, sliders = self.state, Sliders(self.state, self.source, self.thumbs, self.library.lessons)
        if key.startswith("slide-"):
            key = parse_value("slider", Choice(sliders.names), key.removeprefix("slide-"))
            text = POSITION.format(sliders[key].value(parse_value(key, POSITION, text)))
        if key == "heat":
            key, text = "a", a_from_heat(parse_value("4π²a", _HEAT, text))
        if key in _BAND or (key == "lam" and self.state.design == "band"):
            changed = self._in_band(key, text)
        elif key in PAPER_ACTIONS:
            changed = PAPER_ACTIONS[key](EcgPaper(self.state, self.library, self.room), text)
        elif key in _ACTIONS:
            changed = _ACTIONS[key](self, text)
        else:
            changed = self._set(parse_value("setting", Choice(KEYS), key), text)
        self.state = within_source(changed, self.library.source(changed))
        if key not in (*_ZOOMING, "address") and (self.state.start, self.state.stop) != (
            before.start,
            before.stop,
        ):
            self.state = replace(self.state, home=None)
        if self.state.fractal != before.fractal or key in ("reset", "band"):
            self.thumbs = sliders.thumbs_before(key) if key in FILTER_SLIDERS else {}
        moved_signals_filter = self.state.fractal != before.fractal and self.state.signal_side is None
        if key != "address" and moved_signals_filter and self._is_away_from_challenge:
            self.state = replace(self.state, lesson=None)  # Or Auto-tune could win it from another tab.

    @property
    def _has_challenge(self) -> bool:
        lesson = self.library.lessons.get(self.state.lesson or "")
        return lesson is not None and lesson.challenge

    @property
    def _is_away_from_challenge(self) -> bool:
        return self._has_challenge and not self.state.is_in_lesson

    def open_address(self, query: str) -> PageState:
        """The browser's Back or Forward. Whoever is presenting goes on presenting."""
        state, notices = read_query(query, self.library)
        self.note = " ".join(notices) or None
        return replace(state, present=self.state.present)

    def _set(self, key: str, text: str) -> PageState:
        name, codec = KEYS[key]
        return replace(self.state, **{name: parse_value(key, codec, text)})

    def _opened(self, keys: Mapping[str, str], keeping: tuple[str, ...] = ()) -> PageState:
        """A fresh state from `keys`, with some of the present settings carried over."""
        texts = as_texts(self.state)
        lesson = self.library.lessons.get(self.state.lesson or "")
        # The picture's settings stay, unless a lesson made them.
        if "picture" not in keys and not (
            lesson and "picture" in lesson.settings and self.state.is_in_lesson
        ):
            keeping += PICTURE_KEYS
        state, faults = read_keys(
            {key: texts[key] for key in (*_OF_THE_ROOM, *keeping)} | {**keys}, self.library
        )
        if faults:
            raise ValueError(faults[0])
        return state

    def _in_band(self, key: str, text: str) -> PageState:
        """Change one of ξ₁, the peak gain and λ, and hold the other two."""
        state, usual = self.state, self.source.fractal
        now = replace(state.fractal, t=state.t or 1)
        band = {"neutral": now.neutral_frequency, "gain": now.peak_gain, "lam": now.lam}
        if key == "lam" and state.b == 0:
            return self._set(key, text)
        # With b = 0, or an exploded gain, there is no band to hold.
        for name, fallback in (("neutral", usual.neutral_frequency), ("gain", usual.peak_gain)):
            if not _BAND[name][1].low * 0.9999999 <= band[name] <= _BAND[name][1].high * 1.01:
                band[name] = fallback
        label, codec = _BAND.get(key, (key, KEYS["lam"][1]))
        band[key] = parse_value(label, codec, text)
        designed = FractalFilter.from_band(band["neutral"], band["gain"], band["lam"], now.t)
        return _with_filter(self.state, replace(designed, t=state.t))

    def choose_signal(self, text: str) -> PageState:
        if text.startswith(PRESET_CHOICE):
            return self._working_preset(text.removeprefix(PRESET_CHOICE))
        state, new = self.state, self.library.source(PageState(signal=self._set("signal", text).signal))
        # Between the built-in ECGs the filter stays, to compare them; a preset's or a lesson's does not.
        keeps_filter = self.source.in_seconds and new.in_seconds
        keeps_filter &= not (state.preset or state.lesson or new.upload or self.source.upload)
        if keeps_filter and state.fractal != new.fractal:
            self.note = (
                "The filter is as you had it. Auto-tune fits it to this signal; Reset gives the usual one."
            )
        if keeps_filter:
            # A filter that undoes a blur makes no sense without it.
            return self._opened({"signal": text}, _OF_THE_FILTER + (_OF_A_BLUR if state.blur else ()))
        keys = FIRST_SCREEN if text == FIRST_SCREEN["signal"] else {"signal": text}
        return self._suited(self._opened(keys, ("design",)))

    def resume(self, text: str) -> PageState:
        """The upload as the user left it."""
        keys = resumed_keys(text, self.source)
        if not (keys and self.source.upload):
            return self.state
        return self._suited(self._opened({"signal": UPLOAD, **keys}, ("design",)))

    def set_counts_per_mv(self, text: str) -> PageState:
        state = self._set("counts_per_mv", text)
        return replace(state, unit=COUNTS) if state.counts_per_mv else state

    def show_file(self, _: str) -> PageState:
        """A file that cannot be an ECG is of no use on ECG paper."""
        is_misplaced = view_class(self.state).needs_an_ecg and self.source.is_other_signal
        return replace(self.state, tab="explore") if is_misplaced else self.state

    def design_by_band(self, text: str) -> PageState:
        return replace(self.state, design="band" if text == "on" else "ab")

    def choose_channel(self, text: str) -> PageState:
        state = replace(self._set("channel", text), pointed=None)
        # A corrected unit holds for the other leads too, but not for a channel that states another.
        stated = [self.library.source(replace(each, unit="file")).unit for each in (self.state, state)]
        return self._regridded(state if stated[0] == stated[1] else replace(state, unit="file"))

    def set_rate(self, text: str) -> PageState:
        return self._regridded(self._set("rate", text))

    def set_duration(self, text: str) -> PageState:
        seconds = parse_value("The duration", Number(1e-3, 1e8), text)
        return self.set_rate(RATE.format(float(f"{self.source.size / seconds:.8g}")))

    def _regridded(self, state: PageState) -> PageState:
        old, new = self.source, self.library.source(state)
        if new.fs == old.fs and new.in_seconds == old.in_seconds:
            return state
        if new.in_seconds != old.in_seconds or new.is_other_signal or old.is_other_signal:
            state = replace(
                state,
                a=new.fractal.a,
                b=new.fractal.b,
                lam=new.fractal.lam,
                blur=0.0,
                own_blur=0.0,
                pin=None,
                probe=None,
            )
        state = replace(state, calipers=None, pointed=None, page_from=None)
        return self._suited(replace(state, start=new.zoom[0], stop=new.zoom[1], window=new.savgol.window))

    def _suited(self, state: PageState) -> PageState:
        """An upload with both filters tuned to it, if it has a rate and enough samples."""
        source = self.library.source(state)
        if not source.upload or source.lacks_rate:
            return state
        try:
            tuning = Result(within_source(state, source), source).tuning
        except ValueError:
            return state
        # On a clean trace, tuning gives two filters that do nothing, and so nothing to explore.
        widest = 0.4 * source.fs if source.is_other_signal else min(_WIDEST_BAND, 0.4 * source.fs)
        if cutoff_frequency(tuning.fractal) < widest:
            return _with_both(state, tuning.fractal, tuning.savgol)
        gentle = FractalFilter.from_band(0.4 * widest, 1.02, 1.5)
        return _with_both(state, gentle, savgol_with_cutoff(cutoff_frequency(gentle) / source.fs))

    def open_preset(self, text: str) -> PageState:
        name = self._set("preset", text).preset
        return self._figure(name, nearest=False) if name else self._set("preset", "")

    def _working_preset(self, text: str) -> PageState:
        name = parse_value("preset", Choice(PRESETS), text)
        return self._figure(name, nearest=PRESETS[name].printed_fail)

    def open_nearest(self, _: str) -> PageState:
        return self._figure(self.state.preset, nearest=True) if self.state.preset else self.state

    def _figure(self, name: str, *, nearest: bool, on_this_tab: bool = False) -> PageState:
        """A figure of the article, usually on the tab that has its picture."""
        preset = PRESETS[name]
        keys = {"tab": "explore", **preset.settings, "preset": name}
        if nearest and preset.nearest:
            keys |= preset.nearest
        if on_this_tab:
            del keys["tab"]
        return self._opened(keys)

    def open_lesson(self, text: str) -> PageState:
        if not text:
            return replace(self.state, lesson=None, step=1, answer=False, guess=None)
        name = parse_value("lesson", Choice(self.library.lessons), text)
        return self._at_step(replace(self.state, lesson=name, step=1, answer=False, guess=None))

    def open_step(self, text: str) -> PageState:
        return self._at_step(replace(self._set("step", text), answer=False, guess=None))

    def show_answer(self, text: str) -> PageState:
        return self._at_step(self._set("answer", text))

    def turn(self, by: int) -> PageState:
        """One screen on or back in the lessons. From their list, on is the first."""
        state, screens = self.state, places(self.library.lessons)
        here = (state.lesson, state.step, state.answer)
        passed = [at for at, place in enumerate(screens) if place.lesson == state.lesson and place <= here]
        wanted = max(passed, default=-1) + by
        if not 0 <= wanted < len(screens):
            return state
        return self._at_step(replace(state, **screens[wanted]._asdict(), guess=None))

    def _at_step(self, state: PageState) -> PageState:
        if not state.lesson:
            return self.state
        texts = as_texts(state)
        place = {key: texts[key] for key in ("lesson", "step", "answer", "guess")}
        return self._opened(lesson_keys(state, self.library) | place | {"tab": "learn"})

    def reset(self, _: str) -> PageState:
        if self.state.is_in_lesson:
            return self._at_step(self.state)
        if self.state.preset:
            name = self.state.preset
            return self._figure(name, nearest=PRESETS[name].printed_fail, on_this_tab=True)
        if self.state.signal == FIRST_SCREEN["signal"]:
            return self._opened(FIRST_SCREEN)
        return self._suited(self._opened({}, _OF_THE_SOURCE))

    def choose_opening(self, text: str) -> PageState:
        keys = OPENINGS[parse_value("opening", Choice(OPENINGS), text)]
        return self._opened(keys, ("design", "view", "large", "also"))

    def choose_rival(self, text: str) -> PageState:
        return replace(self._set("also", text), tuned_on=None)

    def explain_drawn(self, text: str) -> PageState:
        """Follows the changes of a Draw button, with its row's method and SNR."""
        key, row_snr = parse_value("drawn", Several((Choice(METHODS), POSITION)), text)
        self.note = drawing_note(Result(self.state, self.source), key, row_snr)
        return self.state

    def enlarge(self, text: str) -> PageState:
        return self._set("large", "" if text == self.state.large else text)

    def new_noise(self, _: str) -> PageState:
        noise = "white" if self.state.noise == "none" else self.state.noise
        return replace(self.state, noise=noise, seed=(self.state.seed + 1) % 2**32)

    def toggle_pin(self, _: str) -> PageState:
        s = self.state
        return replace(s, pin=None if s.pin else (s.a, s.b, s.lam, s.t, s.solver, s.window, s.order, s.dt))

    def tune(self, _: str) -> PageState:
        result = self._to_search()
        tuned = _with_both(self.state, result.tuning.fractal, result.tuning.savgol)
        self.note = tuning_note(result)
        if fallen := fall(result, Result(tuned, self.source)):
            self.note, self.way_back = f"{self.note} {fallen.text}", fallen.way_back
        return replace(tuned, best=result.has_reference)

    def cancel_blur(self, _: str) -> PageState:
        fractal, self.note = cancelled(self.state.fractal, *self.state.known_blur)
        return replace(_with_filter(self.state, fractal), solver="fft")

    def set_own_blur(self, text: str) -> PageState:
        """What the page has added goes: scored against the file as it is, sharpening would count as error."""
        state = self._set("own_blur", text)
        return replace(state, blur=0.0, noise="none") if state.own_blur else state

    def take_best(self, _: str) -> PageState:
        best = self._to_search().best
        return _with_both(self.state, *best) if best else self.state

    def _to_search(self) -> Result:
        if self._has_challenge and self.state.is_in_lesson:
            raise ValueError("The challenge is to do it by hand.")
        if self.source.lacks_rate:
            raise ValueError("Give the sampling rate first: without it, beats cannot be told from noise.")
        return Result(self.state, self.source)

    def match_causal(self, _: str) -> PageState:
        """The b with which the one-sided scheme amplifies as the FFT does with the present one."""
        strength = max(1.0, causal_strength(self.state.lam))
        return replace(self.state, b=float(f"{self.state.b / strength:.3g}"))

    def zoom(self, text: str) -> PageState:
        state, source = self.state, self.source
        if text == "home":
            start, stop = state.home or self._usual_view()
            return replace(state, start=start, stop=stop, home=None)
        middle, span = (state.start + state.stop) / 2, state.stop - state.start
        named = {
            "in": (middle - span / 4, middle + span / 4),
            "out": (middle - span, middle + span),
            "all": (0.0, source.duration),
            "earlier": (state.start - span / 2, middle),
            "later": (middle, state.stop + span / 2),
        }
        start, stop = named.get(text) or parse_value("zoom", Several((POSITION, POSITION)), text)
        return self._zoomed(start, stop)

    def pan(self, text: str) -> PageState:
        middle, half = parse_value("position", POSITION, text), (self.state.stop - self.state.start) / 2
        return self._zoomed(middle - half, middle + half)

    def _zoomed(self, start: float, stop: float) -> PageState:
        """Remembers where the zooming began."""
        home = self.state.home or (self.state.start, self.state.stop)
        return replace(self.state, start=start, stop=stop, home=home)

    def _usual_view(self) -> tuple[float, float]:
        """The stretch that the lesson's step, the figure, the first screen or else the signal opens on."""
        state = self.state
        keys: Mapping[str, str] = {}
        if state.is_in_lesson:
            keys = lesson_keys(state, self.library)
        elif state.preset:
            keys = PRESETS[state.preset].settings
            nearest = PRESETS[state.preset].nearest
            if nearest and as_texts(state)["rate"] == nearest.get("rate"):
                keys = nearest
        elif all(as_texts(state)[key] == FIRST_SCREEN[key] for key in ("signal", "from", "to")):
            keys = FIRST_SCREEN
        start, stop = self.source.zoom
        return float(keys.get("from", start)), float(keys.get("to", stop))

    def probe(self, text: str) -> PageState:
        return replace(self._set("probe", text), view="probe")

    def toggle_calipers(self, _: str) -> PageState:
        start, span = self.state.start, self.state.stop - self.state.start
        legs = (round(start + 0.4 * span, 6), round(start + 0.6 * span, 6))
        return replace(self.state, calipers=None if self.state.calipers else legs, view="signal")

    def move_caliper(self, text: str, leg: int | None = None) -> PageState:
        """Moves one leg, or the nearer one, onto the sample closest to a position."""
        if self.state.calipers is None:
            return self.state
        fs, legs = self.source.fs, list(self.state.calipers)
        if leg is not None and self.source.axis:  # Typed, and so on the file's own axis.
            ends = np.sort(self.source.axis.places[[0, -1]])
            text = repr(self.source.position_of(parse_value("A caliper", Number(*ends.tolist()), text)))
        position = round(round(parse_value("A caliper", Number(0, self.source.duration), text) * fs) / fs, 6)
        legs[int(abs(legs[1] - position) < abs(legs[0] - position)) if leg is None else leg] = position
        return replace(self.state, calipers=(min(legs), max(legs)))


def _with_filter(state: PageState, fractal: FractalFilter) -> PageState:
    for key in ("a", "b"):
        parse_value(key, KEYS[key][1], repr(getattr(fractal, key)))
    return replace(state, a=fractal.a, b=fractal.b, lam=fractal.lam, t=fractal.t)


def _with_both(state: PageState, fractal: FractalFilter, savgol: SavitzkyGolay) -> PageState:
    # A window of 1 changes nothing, and neither does a parabola through 3 samples.
    window, order = (savgol.window, savgol.order) if savgol.window > 1 else (3, 2)
    return replace(_with_filter(state, _rounded(fractal)), solver="fft", window=window, order=order)


def _rounded(fractal: FractalFilter) -> FractalFilter:
    """Short enough to read and to type again."""
    return FractalFilter(*(float(f"{value:.4g}") for value in (fractal.a, fractal.b, fractal.lam, fractal.t)))


_ACTIONS: dict[str, Callable[[Editor, str], PageState]] = {
    "address": Editor.open_address,
    "signal": Editor.choose_signal,
    "show-file": Editor.show_file,
    "band": Editor.design_by_band,
    "channel": Editor.choose_channel,
    "resume": Editor.resume,
    "counts_per_mv": Editor.set_counts_per_mv,
    "rate": Editor.set_rate,
    "duration": Editor.set_duration,
    "preset": Editor.open_preset,
    "nearest": Editor.open_nearest,
    "printed": lambda editor, _: editor.open_preset(editor.state.preset or ""),
    "lesson": Editor.open_lesson,
    "step": Editor.open_step,
    "answer": Editor.show_answer,
    "onward": lambda editor, _: editor.turn(1),
    "back": lambda editor, _: editor.turn(-1),
    "reset": Editor.reset,
    "opening": Editor.choose_opening,
    "also": Editor.choose_rival,
    "drawn": Editor.explain_drawn,
    "enlarge": Editor.enlarge,
    "refit": lambda editor, _: editor.state,
    "new-noise": Editor.new_noise,
    "toggle-pin": Editor.toggle_pin,
    "tune": Editor.tune,
    "cancel-blur": Editor.cancel_blur,
    "own_blur": Editor.set_own_blur,
    "take-best": Editor.take_best,
    "match-causal": Editor.match_causal,
    "zoom": Editor.zoom,
    "pan": Editor.pan,
    "probe": Editor.probe,
    "toggle-calipers": Editor.toggle_calipers,
    "caliper": Editor.move_caliper,
    "caliper-0": lambda editor, text: editor.move_caliper(text, 0),
    "caliper-1": lambda editor, text: editor.move_caliper(text, 1),
}
