"""Between a view state and the keys of a link."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from fractaldash.compare.scoreboard import CEILING
from fractaldash.links.pictures import (
    FIRST_PICTURE,
    PICTURE_KEYS,
    PICTURE_NOISES,
    PREFIX,
    TWICE_KEPT,
    opening_fields,
)
from fractaldash.links.presets import FIRST_SCREEN, PRESETS
from fractaldash.links.schema import COUNTS, UPLOAD, PageState, as_texts, parse_key
from fractaldash.signals.noise import NOISES
from fractaldash.web.state.pictures import signal_side
from fractaldash.web.state.sources import Library, PictureSource, Source
from fractaldash.web.uploads import UploadGone

# Written even at their defaults, so that a link keeps its meaning if a default changes.
_ALWAYS = ("signal", "a", "b", "lam", "t", "noise", "snr", "seed", "window", "order", "from", "to")
_OF_AN_UPLOAD = (
    "signal",
    "channel",
    "rate",
    "unit",
    "counts_per_mv",
    "gaps",
    "own_blur",
    "own_blur_order",
    "from",
    "to",
    "home",
    "tuned_on",
    "calipers",
    "window",
    "order",
    "alone",
    "page_from",
    "pointed",
)
# What a file gets back when the user returns to it, or has it read again.
_RESUMED = (
    *("rate", "unit", "counts_per_mv", "gaps", "own_blur", "own_blur_order", "from", "to"),
    *("treatment", "keep_baseline", "show", "layout", "speed", "scale"),
)
_FILTER = ("a", "b", "lam", "t", "blur", "dt", "pin", "probe")
_NO_RATE = {"rate": "none"}  # Marks a filter in units of samples.
_FEWEST_IN_VIEW = 8  # samples
_LOWEST_NOISE_RATES = {"muscle": 20, "wander": 20, "hum50": 101, "hum60": 121}  # Hz
_LOWEST_WANDER_RATE = 10  # Hz, for its removal
_LOWEST_HUM_RATE = 1.5  # times the mains frequency, for its removal
_MOST_NOTICES = 3
MOST_SCORED = 20_000  # samples of a view that Compare works on


def opening_state(source: Source, chosen: PageState) -> PageState:
    """How a source looks at first. `chosen` is the state that named it."""
    return PageState(
        signal=chosen.signal,
        channel=chosen.channel if source.upload else None,
        rate=chosen.rate,
        unit=chosen.unit if source.upload else "file",
        a=source.fractal.a,
        b=source.fractal.b,
        lam=source.fractal.lam,
        t=source.fractal.t,
        edges=source.edges,
        blur=source.blur,
        blur_order=source.blur_order,
        noise="none" if source.upload else "white",
        snr=source.snr,
        window=source.savgol.window,
        order=source.savgol.order,
        start=source.zoom[0],
        stop=source.zoom[1],
        # Sharp lines are so tall that they would flatten the humps. Marks stand in for them.
        clean=not source.line_positions,
    )


def noises_for(source: Source) -> list[str]:
    """The kinds whose frequencies, in Hz, the grid can hold."""
    if isinstance(source, PictureSource):
        return list(PICTURE_NOISES)
    if source.is_other_signal:
        return [kind for kind in ("none", *NOISES) if kind not in _LOWEST_NOISE_RATES]
    return [kind for kind in ("none", *NOISES) if source.fs >= _LOWEST_NOISE_RATES.get(kind, 0)]


def within_source(state: PageState, source: Source) -> PageState:
    """Bring the settings that depend on one another, or on the signal, into agreement."""
    span = min(max(abs(state.stop - state.start), _FEWEST_IN_VIEW / source.fs), source.duration)
    start = min(max(min(state.start, state.stop), 0), source.duration - span)
    digits = math.ceil(math.log10(source.fs)) + 2
    probe = source.fractal.peak_frequency if state.view == "probe" and state.probe is None else state.probe
    can_hold_hum = source.has_beats and source.fs >= _LOWEST_HUM_RATE * (state.mains or 0)
    agreeing: dict[str, Any] = {
        "start": round(start, digits),
        "stop": round(start + span, digits),
        "order": min(state.order, state.window - 1),
        "probe": probe and min(float(f"{probe:.6g}"), source.fs / 2),
        "view": "signal" if state.view == "beat" and not source.has_beats else state.view,
        "noise": state.noise if state.noise in noises_for(source) else "white",
        "counts_per_mv": state.counts_per_mv if state.unit == COUNTS else None,
        "treatment": "none" if state.treatment == "clean" and not source.can_clean else state.treatment,
        "own_blur": state.own_blur if source.is_users else 0.0,
        "adaptive": state.adaptive and not source.lacks_rate,
        "also": None if state.also == CEILING and not state.has_reference else state.also,
        "tuned_on": state.tuned_on if _can_tune_on(state, source) else None,
        "wander": state.wander and source.has_beats and source.fs > _LOWEST_WANDER_RATE,
        "hum": state.hum if can_hold_hum else "off",
    }
    # As a rule they agree already, and a state is slow to copy.
    return state if agreeing.items() <= vars(state).items() else replace(state, **agreeing)


def _can_tune_on(state: PageState, source: Source) -> bool:
    if not (state.tuned_on and state.also and state.has_reference):
        return False
    _, start, stop = state.tuned_on
    return start < stop <= min(source.size, start + MOST_SCORED)


def read_keys(keys: Mapping[str, str], library: Library) -> tuple[PageState, list[str]]:
    """The state that the keys describe, and a notice for each one that had to fall back."""
    values: dict[str, Any] = {}
    notices = []
    for key, text in keys.items():
        try:
            values |= parse_key(key, text)
        except ValueError as fault:
            notices.append(f"Ignored in the link: {fault}")
    if values.get("lesson") not in (None, *library.lessons):
        notices.append(f"Ignored in the link: there is no lesson “{values.pop('lesson')}” here.")
    del notices[_MOST_NOTICES:]
    if "picture" in values:
        values = opening_fields(values["picture"]) | values
    chosen = PageState(**values)
    try:
        source = library.source(chosen)
    except UploadGone as gone:
        in_samples = _NO_RATE.items() <= keys.items()
        state, _ = read_keys(_without_upload(keys, in_samples), library)
        cause = (
            gone if library.upload_id else "This address was made on a file, and a link never carries one."
        )
        return state, [
            *notices,
            f"{cause} Showing the sample ECG{'' if in_samples else ', with the same filter'}.",
        ]
    if not source.upload:
        values |= {"channel": None, "unit": "file"}
    return within_source(replace(opening_state(source, chosen), **values), source), notices


def _without_upload(keys: Mapping[str, str], in_samples: bool) -> dict[str, str]:
    private = _OF_AN_UPLOAD + (_FILTER if in_samples else ())
    return {"signal": "ecg"} | {key: text for key, text in keys.items() if key not in private}


def read_query(query: str, library: Library) -> tuple[PageState, list[str]]:
    """As `read_keys`. A short link that names a preset or a lesson, but no signal, opens it.

    Only an address with no keys at all opens the first screen. In any other, a key keeps its default.
    In a short link to the Picture tab, a, b and their like are the picture's.
    """
    keys = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True)) or FIRST_SCREEN
    if "signal" not in keys and keys.get("tab") == "picture":
        keys = {**FIRST_SCREEN, **{PREFIX + key if key in TWICE_KEPT else key: keys[key] for key in keys}}
    elif "signal" not in keys:
        named, _ = read_keys(keys, library)
        if named.lesson:
            keys = {**lesson_keys(named, library), "tab": "learn", **keys}
        elif named.preset:
            keys = {**PRESETS[named.preset].settings, **keys}
    return read_keys(keys, library)


def lesson_keys(state: PageState, library: Library) -> dict[str, str]:
    lesson = library.lessons[state.lesson or ""]
    return lesson.settings_at(min(state.step, len(lesson.steps)) - 1, state.answer)


def _is_not_in_time(source: Source) -> bool:
    return source.upload is not None and not source.in_seconds


def _written_keys(state: PageState, source: Source) -> dict[str, str]:
    """Of the signal's side. The picture's keys go together, since each picture has defaults of its own."""
    texts, defaults = as_texts(state), as_texts(opening_state(source, PageState()))
    written = {*_ALWAYS, *(key for key in texts if texts[key] != defaults[key])}
    if not written.isdisjoint(PICTURE_KEYS):
        written.update(key for key in PICTURE_KEYS if texts[key])
    return {key: text for key, text in texts.items() if key in written}


def write_query(state: PageState, source: Source) -> str:
    if isinstance(source, PictureSource):
        state, source = signal_side(state), source.of_signal
    return urlencode(_written_keys(state, source) | (_NO_RATE if _is_not_in_time(source) else {}), safe=",")


def resuming_query(state: PageState, source: Source) -> str:
    """An upload's corrections and place, for `resumed_keys`. Any other signal has none."""
    if not source.upload:
        return ""
    texts = as_texts(state)
    keys = {key: texts[key] for key in _RESUMED}
    if state.channel is not None:
        # By name, since a second reading may number the channels differently.
        keys["channel"] = source.upload.channels[source.key[1]].name
    if _is_not_in_time(source):  # The place would be taken for seconds.
        del keys["from"], keys["to"]
    return urlencode(keys)


def resumed_keys(query: str, source: Source) -> dict[str, str]:
    given = dict(parse_qsl(query))
    keys = {key: given[key] for key in _RESUMED if key in given}
    if source.axis:  # A rate and a place in seconds are void once the file is read as not being time.
        keys = {key: text for key, text in keys.items() if key not in ("rate", "from", "to")}
    names = [channel.name for channel in source.upload.channels] if source.upload else []
    if given.get("channel") in names:
        keys["channel"] = str(names.index(given["channel"]))
    return keys


def shared_query(state: PageState, source: Source) -> str:
    """The link for other people, which says nothing of an upload. Present is for the projector alone."""
    if isinstance(source, PictureSource):
        return urlencode(_shared_picture_keys(state, source))
    keys = _written_keys(replace(state, present=False), source)
    keys = {key: text for key, text in keys.items() if key not in PICTURE_KEYS}
    return urlencode(
        _without_upload(keys, source.lacks_rate or source.is_other_signal) if source.upload else keys,
        safe=",",
    )


def _shared_picture_keys(state: PageState, source: Source) -> dict[str, str]:
    """A short link, with no signal. Of one's own picture it has only the filter."""
    texts, defaults = as_texts(state), as_texts(opening_state(source, PageState()))
    is_own = state.picture == UPLOAD
    keys = {"tab": texts["tab"], "picture": FIRST_PICTURE if is_own else state.picture}
    shared = (
        ["a", "b", "lam", "t"]
        if is_own
        else ["a", "b", "lam", "t", "blur", "blur_order", "noise", "snr", "seed"]
    )
    keys |= {key if state.is_on_picture_tab else PREFIX + key: texts[key] for key in shared}
    further = ["versus", "design"]
    if state.is_in_lesson:
        further += ["lesson", "step", "answer", "guess"]
    return keys | {key: texts[key] for key in further if texts[key] != defaults[key]}
