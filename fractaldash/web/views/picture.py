"""The Picture tab: a photograph with a divider, the multiplier, and the kernel as a picture."""

import base64
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from fractaldash.compare.picture_rivals import PICTURE_RIVALS
from fractaldash.links.pictures import TWICE_KEPT
from fractaldash.links.schema import as_texts
from fractaldash.pictures.samples import SAMPLES
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.plots.frame import Frame, as_drawing
from fractaldash.web.plots.multiplier import multiplier_scene
from fractaldash.web.plots.picture import picture_scene, weights_scene
from fractaldash.web.plots.rasters import encoded
from fractaldash.web.plots.scene import Scene
from fractaldash.web.results.picture import PictureResult
from fractaldash.web.results.wording import decibels, number
from fractaldash.web.state.sliders import INPUT_SLIDERS
from fractaldash.web.state.sources import PictureSource
from fractaldash.web.views import readouts
from fractaldash.web.views.request import Request
from fractaldash.web.views.tab import PLOTS, TabView, Words

SCORED = ("input", "fractal", *PICTURE_RIVALS)

_OF_THE_FILTER = ("a", "b", "lam", "t")
_OF_THE_INPUT = ("picture", "part", *(key for key in TWICE_KEPT if key not in _OF_THE_FILTER))
_OWN_BLUR_NOTE = (
    "Give the width of the picture's own blur, in pixels, for Auto-tune to undo. Nothing is added."
)
_TIE = 0.15  # dB
_HARM = 0.5  # dB


def picture_result(request: Request) -> PictureResult:
    if not isinstance(request.source, PictureSource):
        raise ValueError("This address shows no picture. Add tab=picture to it.")
    return PictureResult(request.state, request.source, keep_input=request.dragged not in INPUT_SLIDERS)


class PictureView(TabView):
    @cached_property
    def picture(self) -> PictureResult:
        return picture_result(self.request)

    @property
    def _other(self) -> str:
        """The layer on the left of the divider. Where nothing was spoilt, the input is the original."""
        return "input" if self.state.versus == "clean" and not self.picture.spoiling else self.state.versus

    @cached_property
    def _multiplier(self) -> Scene:
        scene = multiplier_scene(self.result, self.request.screen("multiplier"))
        scene.x_title = "ξ (cycles a pixel)"
        return scene

    @cached_property
    def _weights(self) -> Scene:
        return weights_scene(self.picture.response, self._multiplier.x_range[1], self.request.style.palette)

    def scenes(self, plots: Iterable[str] = PLOTS) -> dict[str, Scene]:
        """Only the multiplier is Plotly's. At rest the pictures are files, which `live` names."""
        return {"multiplier": self._multiplier}

    def frame(self) -> Frame:
        request, picture = self.request, self.picture
        scenes = {"multiplier": self._multiplier}
        if request.dragged in INPUT_SLIDERS:
            scenes["other"] = picture_scene(picture.layer(self._other).picture)
        else:
            scenes["weights"] = self._weights
        # Last, because the browser draws the row when it has painted this one.
        scenes["restored"] = picture_scene(picture.layer("fractal").picture)
        screen = request.screen("multiplier")
        drawings = {
            plot: as_drawing(scene, (screen.width, screen.height), request.style)
            for plot, scene in scenes.items()
        }
        return Frame(drawings, self.live(scenes) | {"moving": request.moving, "stale": False})

    def live(self, scenes: Mapping[str, Scene], *, with_signal: bool = True) -> dict[str, Any]:
        if self.request.dragged:
            return super().live(scenes)
        return super().live({**scenes, "weights": self._weights}) | {"picture": self._at_rest()}

    def _at_rest(self) -> dict[str, Any]:
        """What assets/js/picture.js shows. The part's place is in shares of the whole: left, top and size."""
        part, whole = self.picture.part, self.picture.whole
        width, height = part.original.width, part.original.height
        weights = base64.b64encode(encoded(self._weights.rasters[0], lossless=True)).decode()
        files = {
            "restored": self.address("_picture/fractal", *_OF_THE_INPUT, *_OF_THE_FILTER),
            "other": self.address(f"_picture/{self._other}", *_OF_THE_INPUT),
            "clean": self.address("_picture/clean", "picture", "part") if self.picture.has_reference else "",
            "whole": "" if part.is_whole else self.address("_picture/whole", "picture"),
            "weights": f"data:image/png;base64,{weights}",
        }
        place = [part.columns.start / whole.width, part.rows.start / whole.height]
        place += [width / whole.width, height / whole.height]
        return {"files": files, "size": [width, height], "part": place, "otherRole": self._other}

    def address(self, route: str, *keys: str) -> str:
        """With only the keys that the file depends on, so that the browser keeps one that has not changed."""
        texts, own = as_texts(self.state), self.picture.source.own
        query = {"tab": "picture"} | {key: texts[key] for key in keys} | ({"upload": own.id} if own else {})
        return f"{route}?{urlencode(query)}"

    def export_address(self, name: str) -> str:
        return self.address(f"_export/{name}", *_OF_THE_INPUT, *_OF_THE_FILTER)

    def words(self, *, with_signal: bool = True) -> Words:
        picture, scores = self.picture, {name: self._score(name) for name in SCORED}
        tone, advice = self._advice()
        texts = readouts.filter_texts(self.result) | {f"psnr-{name}": text for name, text in scores.items()}
        texts |= {
            "noise-badge": self._noise_badge(),
            "input-note": "",
            "own-blur-note": _OWN_BLUR_NOTE,
            "own-blur-badge": self._own_blur_badge(),
            "picture-advice": advice,
            "other-name": self._name(self._other),
            "other-score": scores.get(self._other, "") if picture.has_reference else "",
            "restored-score": scores["fractal"] if picture.has_reference else "",
            "picture-caption": self._caption(),
        }
        return Words(texts, {"picture-advice": tone})

    def _score(self, name: str) -> str:
        if not self.picture.has_reference:
            return "–"
        if self.request.dragged in INPUT_SLIDERS and name in PICTURE_RIVALS and name != self._other:
            return "…"  # Tuning it anew for each frame would slow the drag.
        psnr = self.picture.layer(name).psnr
        return "exact" if psnr == math.inf else decibels(psnr or 0)

    def _name(self, layer: str) -> str:
        spoiling = self.picture.spoiling
        if layer in METHODS:
            return METHODS[layer].label
        if layer == "clean" or not spoiling:
            return "Original"
        if spoiling.blur and spoiling.snr is not None:
            return "Blurred and noisy"
        return "Blurred" if spoiling.blur else "Noisy"

    def _caption(self) -> str:
        if self._other in PICTURE_RIVALS and (setting := self.picture.layer(self._other).setting):
            return f"{METHODS[self._other].label}: {setting}"
        return SAMPLES[self.state.picture].credit if self.state.picture in SAMPLES else ""

    def _noise_badge(self) -> str:
        state, parts = self.state, []
        if state.blur:
            parts.append(f"{number(state.blur)} px")
        if state.noise != "none":
            parts.append(f"{number(state.snr)} dB")
        return ", ".join(parts) or "none"

    def _own_blur_badge(self) -> str:
        if not self.state.own_blur:
            return "not given"
        return "set aside" if self.state.has_reference else f"{number(self.state.own_blur)} px"

    def _advice(self) -> tuple[str, str]:
        """A tone, and a sentence on how the filter does here."""
        picture = self.picture
        if picture.on_grid.explodes:
            return "alarm", "The gain explodes. Lower b, λ or t, or raise a."
        if not picture.has_reference:
            return "", "No blur or noise was added, so there is no right answer to score against."
        rival = self._other if self._other in PICTURE_RIVALS else "input"
        # Rounded as the scores are, so that a reader's subtraction agrees.
        ours, given, theirs = (
            round(picture.layer(name).psnr or 0, 1) for name in ("fractal", "input", rival)
        )
        if not math.isfinite(ours - given - theirs):
            return "", ""
        if ours < given - _HARM:
            remedy = "Lower t." if "tune" in self.request.changed else "Try Auto-tune."
            return "warning", f"The result is {given - ours:.1f} dB worse than its input. {remedy}"
        lead = ours - theirs
        place = (
            f"{abs(lead):.1f} dB {'ahead of' if lead > 0 else 'behind'}" if abs(lead) > _TIE else "level with"
        )
        called = {"input": "its input", "unsharp": "the unsharp mask"}.get(rival) or METHODS[rival].label
        return "", f"Here the fractal filter is {place} {called}."

    def modes(self) -> list[str]:
        modes = [*super().modes(), "shows-picture"]
        if self.picture.source.own:
            modes.append("has-own-picture")
        if self.picture.has_reference:
            modes.append("has-original")
        return modes

    def outputs(self) -> dict[str, Any]:
        return {"best": []}

    def watched(self) -> dict[str, Any]:
        state, watched = self.state, super().watched()
        watched["picture"] = [self.source.key, self.request.library.picture_id]
        if state.is_in_lesson:
            watched["lesson"] = [state.lesson, state.step, state.answer, state.guess]
        return watched
