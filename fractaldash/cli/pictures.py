"""`fractaldash filter photo.jpg -o sharp.png`. A file that fails does not stop the rest."""

import sys
from argparse import Namespace
from pathlib import Path

from fractaldash.cli.options import is_given, recipe_for
from fractaldash.cli.targets import format_of, save, targets_for
from fractaldash.core.blur import blur_name
from fractaldash.core.fractal import FractalFilter, plane_response
from fractaldash.core.image_tuning import tune_image
from fractaldash.pictures.filtering import filter_picture
from fractaldash.pictures.reading import picture_format, read_picture
from fractaldash.pictures.writing import PICTURE_FORMATS, PICTURE_SUFFIXES, encoded

_FOR_PICTURES = ("command", "files", "output", "format", "a", "b", "lam", "t", "tune", "blur", "blur_order")


def asks_for_pictures(options: Namespace) -> bool:
    """By the format that is named, or where the output is a folder, by the inputs."""
    if options.output is None:
        return False
    if options.format:
        return options.format in PICTURE_SUFFIXES
    output = Path(options.output)
    if output.suffix and not output.is_dir() and not options.output.endswith(("/", "\\")):
        return output.suffix.lower() in PICTURE_FORMATS
    return all(map(picture_format, options.files))


def filter_pictures(options: Namespace) -> int:
    """Raises ValueError for options that suit no picture. Returns 1 if any file failed."""
    unsuited = [name for name in vars(options) if name not in _FOR_PICTURES and is_given(options, name)]
    if unsuited:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in unsuited)
        raise ValueError(f"a picture takes --a, --b, --lam and --t, or --blur; leave out {flags}")
    recipe_for(options)  # For its checks of the filter and the blur.
    targets = targets_for(options, usual_format="png")
    failures = 0
    for count, (path, target) in enumerate(zip(options.files, targets, strict=True), 1):
        print(f"[{count}/{len(targets)}] {path}: ", end="", file=sys.stderr, flush=True)
        try:
            lines = _filter_one(path, target, options)
        except (ValueError, OSError) as fault:
            failures += 1
            lines = [f"failed. {fault}"]
        print("\n    ".join(lines), file=sys.stderr)
    return int(failures > 0)


def _filter_one(path: Path, target: Path, options: Namespace) -> list[str]:
    """Returns the lines that say what was done."""
    path.stat()  # A missing file is named as that, and not as no picture.
    picture, format = read_picture(path), format_of(target, options.format)
    lines = [f"{picture} -> {target}", *picture.notes]
    if not options.tune:
        fractal = FractalFilter(options.a, options.b, options.lam, options.t)
    else:
        fractal = tune_image(picture.colours, options.blur or 0.0, options.blur_order, channel_axis=-1)
        if options.blur:
            lines.append(f"Tuned to undo {blur_name(options.blur_order)} of {options.blur:g} px.")
        else:
            lines.append("Tuned to remove noise only. To sharpen, give the blur's width, such as --blur 1.")
    save(target, [encoded(filter_picture(picture, plane_response(fractal)), format)])
    lines.append(
        f"Fractal filter: a = {fractal.a:.6g}, b = {fractal.b:.6g}, λ = {fractal.lam:.6g}, t = {fractal.t:g}"
    )
    if format == "jpeg" and picture.opacity is not None:
        lines.append("A JPEG has no transparency, so the picture lies on white.")
    return lines
