"""The `fractaldash` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from fractaldash import __version__
from fractaldash.cli.filtering import filter_files
from fractaldash.cli.pictures import asks_for_pictures, filter_pictures
from fractaldash.cli.portability import expand_wildcards, print_in_any_encoding, tidy_on_termination
from fractaldash.cli.targets import SUFFIXES
from fractaldash.core.arrays import EDGES
from fractaldash.core.fractal import SOLVERS
from fractaldash.pipeline.methods import METHODS
from fractaldash.pipeline.recipe import NOT_MEDICAL
from fractaldash.printing import MOST_PAGES, PAGE_SIZES


def _parser() -> argparse.ArgumentParser:
    about = f"Explore the fractal denoising filter, or run it on ECG files and pictures. {NOT_MEDICAL}"
    parser = argparse.ArgumentParser(prog="fractaldash", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")

    serve = commands.add_parser("serve", help="run the dashboard (the default)", allow_abbrev=False)
    serve.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets others in (default: %(default)s)")
    serve.add_argument("--port", type=int, default=8050, help="default: %(default)s")

    about = "Filter files. Without --a, --b and --lam, --adaptive or --clean, each file is auto-tuned."
    batch = commands.add_parser("filter", help="filter files", description=about, allow_abbrev=False)
    add = batch.add_argument
    add("files", nargs="+", type=Path, metavar="FILE")
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="a folder, or for one FILE a .csv, .edf, .zip or .pdf, or for a picture a .png or .jpg",
    )
    add("--format", choices=SUFFIXES, help="plain-csv has no # lines (default: by OUT's name, else csv)")
    add("--paper", choices=PAGE_SIZES, type=str.capitalize, help="of a PDF (default: A4)")
    add("--pages", type=int, metavar="N", help=f"the most pages of a PDF (default and limit: {MOST_PAGES})")
    add("--channel", help="a name, a number from 1, or all (default: lead II, else the likeliest ECG)")
    add("--fs", type=float, help="the sampling rate in Hz, where the file gives none or a wrong one")
    add(
        "--clean",
        action="store_true",
        help="remove spikes, hum, wander and noise, and mark stretches such as those without beats",
    )
    add(
        "--keep-baseline",
        action="store_true",
        help="with --clean: leave the wander in, where the ST level or a calibration pulse matters",
    )
    add(
        "--beats",
        metavar="FILE",
        help="write the beats' times and intervals to a .csv, a .qrs (WFDB annotations) or a folder",
    )
    add("--a", type=float, help="smoothing, in the square of the unit of x: s², pixels² or a spectrum's own")
    add("--b", type=float, help="contrast")
    add("--lam", type=float, help="the order λ, between 0 and 2")
    add("--t", type=float, help="the time to run for (default: 1)")
    add("--tune", action="store_true", help="find a, b and λ from each file alone")
    add(
        "--blur",
        type=float,
        metavar="WIDTH",
        help="tune to undo a blur this wide, in the unit of x: by default, a Gaussian's standard deviation",
    )
    add(
        "--blur-order",
        type=float,
        metavar="P",
        help="the blur's shape, from 0.5 to 2 (default: 2, Gaussian); 1 is a Lorentzian of that full width",
    )
    add("--edges", choices=EDGES, default="reflect")
    add("--solver", choices=SOLVERS, default="fft")
    add("--dt", type=float, help="the time step of a finite-difference solver (default: a stable one)")
    for key, method in METHODS.items():
        if method.python and key != "fractal":
            add(f"--{key}", action="store_true", help=f"filter with {method.label.lower()}")
    add("--strength", type=float, help="of adaptive time, from 0 to 3 (default: 1)")
    add("--wander", action="store_true", help="remove baseline wander first")
    add("--hum", choices=("auto", "50", "60"), help="remove mains hum first")
    return parser


def _serve(host: str, port: int) -> int:
    from fractaldash.lessons import load_lessons
    from fractaldash.web.app import create_app
    from fractaldash.web.server.serving import serve
    from fractaldash.web.settings import Settings

    settings = Settings.from_environment()
    # Not left to the app: on macOS each worker builds its own, and would fail with a traceback.
    lessons = load_lessons(settings.lessons_folder)
    serve(lambda: create_app(settings, lessons).server, settings, host, port)
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    print_in_any_encoding()
    given = list(sys.argv[1:] if arguments is None else arguments)
    if not given or given[0].startswith(("--host", "--port")):
        given.insert(0, "serve")
    options = _parser().parse_args(given)
    try:
        if options.command == "serve":
            return _serve(options.host, options.port)
        options.files = expand_wildcards(options.files)
        with tidy_on_termination():
            return filter_pictures(options) if asks_for_pictures(options) else filter_files(options)
    except ValueError as fault:
        print(f"fractaldash: {fault}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
