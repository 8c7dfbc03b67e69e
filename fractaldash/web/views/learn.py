"""Learn: Explore's plots, zoomed to the evidence of a lesson's step and with its pointers."""

from dataclasses import replace
from typing import Any

from fractaldash.lessons import Lesson
from fractaldash.web.plots import evidence as marks
from fractaldash.web.plots.scene import Scene
from fractaldash.web.results.result import Result
from fractaldash.web.state.link import read_keys, within_source
from fractaldash.web.views import readouts
from fractaldash.web.views.explore import ExploreView, SceneMaker
from fractaldash.web.views.tab import Words

# A step's axes suit only the plots that it was written for, and its pointers only its own curves.
_OF_THE_AXES = ("signal", "rate", "view", "start", "stop", "psi")
_OF_THE_CURVES = (
    "fractal",
    "savgol",
    "solver",
    "edges",
    "blur",
    "blur_order",
    "noise",
    "snr",
    "seed",
    "wander",
    "hum",
    "probe",
)
_ALONG_THE_RECORD = ("signal", "apart", "removed", "history")


class LearnView(ExploreView):
    @property
    def lesson(self) -> Lesson | None:
        return self.request.library.lesson_shown(self.state)

    @property
    def enlarged_plot(self) -> None:
        """A lesson needs all its plots."""
        return None

    def words(self, *, with_signal: bool = True) -> Words:
        words = super().words(with_signal=with_signal)
        if with_signal and self.lesson and self.lesson.challenge:
            words.texts["challenge"], is_won = readouts.challenge(self.result)
            words.tones["challenge"] = "won" if is_won else ""
        return words

    def watched(self) -> dict[str, Any]:
        state = self.state
        return super().watched() | {"lesson": [state.lesson, state.step, state.answer, state.guess]}

    def _scene(self, plot: str, make: SceneMaker) -> Scene:
        request, state, lesson = self.request, self.state, self.lesson
        result, screen = self.result, request.screen(plot)
        if lesson is None:
            return make(result, screen)
        if "onward" in request.changed and not state.answer:
            # An answer keeps the question's axes; a new question does not.
            screen = replace(screen, held=None)
        index = min(state.step, len(lesson.steps)) - 1
        step = lesson.steps[index]
        evidence = step.evidence.get("signal" if plot == "strip" else plot)
        if evidence is None:
            return make(result, screen)
        if not evidence.y and {"answer", "guess", "onward"} & set(request.changed):
            screen = replace(screen, held=None)  # The labels were placed on the answer's own axes.

        def is_as_written(names: tuple[str, ...], revealed: bool) -> bool:
            written, _ = read_keys(lesson.settings_at(index, revealed), request.library)
            return all(getattr(state, name) == getattr(written, name) for name in names)

        x, y = (evidence.x, evidence.y) if is_as_written(_OF_THE_AXES, revealed=True) else (None, None)
        if x and plot in ("signal", "strip") and state.view in _ALONG_THE_RECORD:
            # Only the plot is magnified. The scores stay those of the step's whole view.
            result = Result(within_source(replace(state, start=x[0], stop=x[1]), self.source), self.source)
            x = None
        if plot == "strip":
            return make(result, screen)
        if screen.moving or not is_as_written(_OF_THE_AXES + _OF_THE_CURVES, state.answer):
            scene = make(result, screen)
        else:
            scene = marks.zoomed(lambda screen: make(result, screen), screen, x, y)
            marks.point(scene, step.pointers(plot, state.answer), screen)
        if result is not self.result and state.has_reference:
            marks.note_detail(scene, self.result)
        marks.embolden(scene, evidence.pointers)
        return scene
