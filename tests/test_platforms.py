"""What Windows and macOS do differently, simulated. recordings/test_own_faults.py has the temporary files."""

import io
import mimetypes
import os
import re
import signal
import stat
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fractaldash.cli import main
from fractaldash.cli.targets import save
from fractaldash.web.app import create_app
from fractaldash.web.settings import Settings

ROOT = Path(__file__).parents[1]
FIXED_FILTER = ["--a", "5e-5", "--b", "0.0085", "--lam", "1.5"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="It needs gunicorn or POSIX signals.")


def write_record(folder, name):
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.hea").write_text("r 1 250 1000\nr.dat 16 200/mV 16 0 0 0 0 II\n", encoding="ascii")
    (folder / f"{name}.dat").write_bytes((200 * np.sin(np.arange(1000) / 20)).astype("<i2").tobytes())


def test_scripts_and_styles_keep_their_types_whatever_the_registry_says(tmp_path, monkeypatch):
    client = create_app(Settings(store_folder=tmp_path)).server.test_client()
    types = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    mimetypes.guess_type("a.js")  # Reads the system's table.
    for suffix in types:
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"

    addresses = re.findall(r'(?:src|href)="(/[^"]+)"', client.get("/").text)
    assert {address.split("/")[1] for address in addresses} >= {"assets", "_dash-component-suites"}
    for address in addresses:
        if (suffix := Path(address.partition("?")[0]).suffix) in types:
            with client.get(address) as answer:
                assert (answer.status_code, answer.mimetype) == (200, types[suffix]), address


def piped(monkeypatch, name, encoding):
    pipe = io.BytesIO()
    monkeypatch.setattr(sys, name, io.TextIOWrapper(pipe, encoding, write_through=True))
    return lambda: pipe.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "order"), [("cp1252", "lambda"), ("cp850", "lambda"), ("ascii", "lambda"), ("utf-8", "λ")]
)
def test_help_can_be_piped_in_any_code_page(monkeypatch, encoding, order):
    printed = piped(monkeypatch, "stdout", encoding)
    with pytest.raises(SystemExit, match="0"):
        main(["filter", "--help"])
    assert f"the order {order}," in printed()


def test_a_name_outside_the_code_page_does_not_stop_the_report(tmp_path, monkeypatch):
    write_record(tmp_path, "心")
    printed = piped(monkeypatch, "stderr", "cp1252")
    assert main(["filter", str(tmp_path / "心.hea"), "-o", str(tmp_path / "a.csv"), *FIXED_FILTER]) == 0
    assert "\\u5fc3.hea" in printed()


def test_the_command_expands_wildcards_that_the_shell_has_left(tmp_path, capsys):
    folder, output = tmp_path / "ward [2]", tmp_path / "out"
    for name in ("b", "a", "long"):
        write_record(folder, name)
    assert main(["filter", str(folder / "?.hea"), "-o", str(output), *FIXED_FILTER]) == 0
    assert sorted(path.name for path in output.iterdir()) == ["a-filtered.csv", "b-filtered.csv"]
    assert main(["filter", str(folder / "*.hea"), "-o", str(output), *FIXED_FILTER]) == 0
    assert len(list(output.iterdir())) == 3
    assert main(["filter", str(folder / "*.edf"), "-o", str(output), *FIXED_FILTER]) == 1
    assert "*.edf: There is no such file" in capsys.readouterr().err


def test_a_draft_is_an_ordinary_file_beside_its_target(tmp_path):
    """On Windows a file keeps the permissions of the folder that it was made in."""

    def pieces():
        yield b"first"
        (draft,) = tmp_path.iterdir()
        assert draft.is_file()
        yield b" and last"

    save(tmp_path / "a.csv", pieces())
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("a.csv", b"first and last")]
    (tmp_path / "ordinary").touch()
    assert len({stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()}) == 1


STOPPED_WHILE_WRITING = """
import os, signal, sys
from fractaldash.cli import filtering, main, targets

def pieces():
    yield b"half"
    os.kill(os.getpid(), signal.SIGTERM)
    yield b"the rest"

filtering.save = lambda target, _: targets.save(target, pieces())
sys.exit(main(sys.argv[1:]))
"""


@posix_only
@pytest.mark.slow
def test_sigterm_removes_the_draft_and_keeps_the_earlier_result(tmp_path):
    write_record(tmp_path, "a")
    earlier = tmp_path / "out" / "a.csv"
    save(earlier, [b"earlier"])
    arguments = ["filter", tmp_path / "a.hea", "-o", earlier, *FIXED_FILTER]
    ended = subprocess.run([sys.executable, "-c", STOPPED_WHILE_WRITING, *arguments], cwd=ROOT, timeout=120)
    assert ended.returncode == 128 + signal.SIGTERM
    assert [(path, path.read_bytes()) for path in earlier.parent.iterdir()] == [(earlier, b"earlier")]


SERVING_AS_ON_MACOS = """
import runpy, sys, types
from fractaldash.web.server import serving
serving.sys = types.SimpleNamespace(platform="darwin", exit=sys.exit)
sys.argv[1:] = ["--port", "0"]
runpy.run_path("app.py", run_name="__main__")
"""


@posix_only
@pytest.mark.slow
def test_without_preloading_a_bad_lesson_file_gets_its_one_sentence(tmp_path):
    (tmp_path / "1-mine.toml").write_text("title = ", encoding="utf-8")
    ended = subprocess.run(
        [sys.executable, "-c", SERVING_AS_ON_MACOS],
        cwd=ROOT,
        env=os.environ | {"FRACTALDASH_LESSONS": str(tmp_path), "FRACTALDASH_STORE_FOLDER": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert ended.returncode == 2
    assert re.fullmatch(r"fractaldash: lesson file 1-mine\.toml: .*\n", ended.stderr)


PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
(NAMED,) = re.findall(r"Python 3\.(\d+) to 3\.(\d+)", (ROOT / "README.md").read_text(encoding="utf-8"))
PYTHONS = [f"3.{minor}" for minor in range(int(NAMED[0]), int(NAMED[1]) + 1)]


def test_the_readme_starts_at_the_oldest_python_that_the_package_takes():
    assert PROJECT["requires-python"] == f">={PYTHONS[0]}"


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
def test_each_named_python_gets_one_pin_for_each_dependency_on_each_system(python, platform):
    system = {"python_version": python, "python_full_version": f"{python}.4", "sys_platform": platform}

    def names(lines):
        needed = [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(system)]
        return Counter(canonicalize_name(one.name) for one in needed)

    pins = names((ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines())
    assert set(pins.values()) == {1}
    assert names(PROJECT["dependencies"]) <= pins
    assert ("waitress" in pins) == ("gunicorn" not in pins) == (platform == "win32")
