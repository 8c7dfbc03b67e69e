"""What the command's options ask for. Those that suit no file raise ValueError before any is read."""

from argparse import Namespace

from fractaldash.core.arrays import check_not_negative, check_positive
from fractaldash.core.blur import GAUSSIAN, check_blur_order
from fractaldash.core.ecg.adaptive import HIGHEST_STRENGTH
from fractaldash.core.fractal import FractalFilter
from fractaldash.pipeline.methods import METHODS
from fractaldash.pipeline.recipe import Recipe
from fractaldash.printing import MOST_PAGES, SheetOptions

ALL = "all"

_NOT_WITH_CLEAN = (
    *("tune", "blur", "wander", "hum"),
    *(key for key, method in METHODS.items() if method.python and key != "fractal"),
    *(name for method in METHODS.values() if method.python for name in method.parameters),
)


def recipe_for(options: Namespace) -> Recipe:
    if options.output is None:
        _check_only_beats_are_asked_for(options)
    given = [value is not None for value in (options.a, options.b, options.lam)]
    if options.clean and (others := [f"--{name}" for name in _NOT_WITH_CLEAN if is_given(options, name)]):
        raise ValueError(f"--clean chooses its own steps; leave out {', '.join(others)}")
    if options.keep_baseline and not options.clean:
        raise ValueError("--keep-baseline needs --clean")
    if options.blur_order is None:
        options.blur_order = GAUSSIAN
    elif options.blur is None:
        raise ValueError("--blur-order needs --blur, the blur's width")
    check_blur_order("--blur-order", options.blur_order)
    if options.blur is not None:
        check_not_negative("--blur", options.blur)
        if any(given):
            raise ValueError("--blur guides the tuning of a, b and λ; leave out --a, --b and --lam")
        options.tune = True
    if any(given) and not all(given):
        raise ValueError("give all of --a, --b and --lam, or none of them to auto-tune")
    if any(given) and options.tune:
        raise ValueError("--tune finds a, b and λ itself; leave out --a, --b and --lam")
    if options.t is not None and not any(given):
        raise ValueError("--t needs --a, --b and --lam")
    if options.strength is not None and not options.adaptive:
        raise ValueError("--strength needs --adaptive")
    if options.strength is not None and not 0 <= options.strength <= HIGHEST_STRENGTH:
        raise ValueError(f"--strength must be from 0 to {HIGHEST_STRENGTH:g}")
    if options.dt is not None and options.solver == "fft":
        raise ValueError("--dt needs --solver fd or fd-causal")
    for name in ("fs", "dt"):
        if (value := getattr(options, name)) is not None:
            check_positive(f"--{name}", value)
    options.t, options.strength = (1.0 if value is None else value for value in (options.t, options.strength))
    if all(given):
        FractalFilter(
            options.a, options.b, options.lam, options.t
        )  # Refused now, and not once for each file.
    options.fractal = all(given)
    methods = {
        key: m.parameters_in(options) for key, m in METHODS.items() if m.python and getattr(options, key)
    }
    options.tune = options.tune or not (methods or options.clean)
    mains = int(options.hum) if options.hum in ("50", "60") else None
    return Recipe(methods, options.wander, mains, options.clean, options.keep_baseline)


def _check_only_beats_are_asked_for(options: Namespace) -> None:
    if options.beats is None:
        raise ValueError("give -o OUT for the filtered signal, or --beats FILE for the beats, or both")
    names = dict.fromkeys(("clean", "format", *_NOT_WITH_CLEAN))
    if unused := [f"--{name}" for name in names if is_given(options, name)]:
        raise ValueError(f"the beats are counted in the trace as recorded; {', '.join(unused)} needs -o OUT")


def sheet_options_for(options: Namespace, recipe: Recipe, is_pdf: bool) -> SheetOptions:
    if (is_pdf or options.channel == ALL) and len(recipe.methods) + options.tune > 1:
        output = "a PDF" if is_pdf else "--channel all"
        raise ValueError(f"{output} holds one result for each lead; ask for one method")
    if not is_pdf and (options.paper or options.pages is not None):
        raise ValueError("--paper and --pages need a PDF as the output")
    pages = MOST_PAGES if options.pages is None else options.pages
    if not 1 <= pages <= MOST_PAGES:
        raise ValueError(f"--pages must be from 1 to {MOST_PAGES}")
    return SheetOptions(size=options.paper or "A4", pages=pages)


def is_given(options: Namespace, name: str) -> bool:
    value = getattr(options, name)
    return value is not False and value not in (None, "reflect", "fft")
