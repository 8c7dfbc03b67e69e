"""The one runner of child processes."""

import errno
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import fractaldash
from fractaldash.recordings import processes
from fractaldash.recordings.options import CorrectableError, DiskFullError, LimitError, MachineError
from fractaldash.recordings.processes import call_in_child


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Call a function with this body in a child, which finds it by the parent's import path."""
    monkeypatch.syspath_prepend(tmp_path)

    def call(body, *arguments, top="", seconds=60, **limits):
        imports = "import os, sys, tempfile, time, numpy\nfrom fractaldash.recordings.options import *"
        source = f"{imports}\n{top}\ndef work(*arguments):\n{textwrap.indent(body, '    ')}"
        (tmp_path / "childs_work.py").write_text(source)
        return call_in_child("childs_work:work", *arguments, seconds=seconds, **limits)

    return call


def test_arrays_come_back_in_their_places_whatever_the_child_prints(call, capfd):
    pixels, gaps = np.arange(24, dtype=np.uint8).reshape(2, 4, 3)[:, ::-1], np.array([np.nan, 0.1])
    body = """print('Jane Roe', flush=True); os.write(1, b'Roe'); os.write(2, b'Roe')
pixels, gaps = arguments
return {'pixels': pixels, 'inner': ({'gaps': gaps}, numpy.int64(3), 'λ\\n')}"""
    result = call(body.replace("λ", "\\u03bb"), pixels, gaps)
    np.testing.assert_array_equal(result["pixels"], pixels, strict=True)
    np.testing.assert_array_equal(result["inner"][0]["gaps"], gaps, strict=True)
    assert result["inner"][1:] == [3, "λ\n"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("body", "error", "text"),
    [
        ("raise CorrectableError('Our words.')", CorrectableError, "Our words."),
        ("raise LimitError('Our words.')", LimitError, "Our words."),
        ("raise DiskFullError('Our words.')", DiskFullError, "Our words."),
        ("raise KeyError('Jane Roe')", processes.ChildFailed, "KeyError"),
        ("return object()", processes.ChildFailed, "TypeError"),
        ("import no_such_library", ImportError, "no_such_library cannot be loaded."),
        ("os._exit(139)", processes.ChildCrashed, "a crash (status 139)"),
        ("os._exit(0)", processes.ChildCrashed, "a crash (status 0)"),
    ],
)
@pytest.mark.slow
def test_each_failure_has_its_type_and_quotes_only_our_words(call, body, error, text):
    with pytest.raises(error) as raised:
        call(body)
    assert (type(raised.value), str(raised.value)) == (error, text)


def test_a_library_that_breaks_while_it_loads_is_an_import_error(call):
    with pytest.raises(ImportError):
        call("pass", top="raise OSError('cannot open shared object file')")


def test_a_child_is_stopped_at_its_deadline(call):
    with pytest.raises(processes.ChildTimedOut):
        call("time.sleep(600)", seconds=0.1)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit.")
def test_a_child_has_only_the_memory_that_it_is_given(call):
    with pytest.raises(processes.ChildOutOfMemory):
        call("numpy.empty(2**31, 'u1')", memory_bytes=2**30)


def test_a_child_has_its_own_temporary_folder_and_none_of_the_servers_settings(call, tmp_path, monkeypatch):
    monkeypatch.setenv("FRACTALDASH_REDIS_URL", "redis://127.0.0.1")
    body = "return tempfile.gettempdir(), 'FRACTALDASH_REDIS_URL' in os.environ, 'scipy' in sys.modules"
    assert call(body, temporary_folder=tmp_path) == [str(tmp_path), False, False]


def test_a_child_imports_its_parents_copy_though_another_comes_first_on_the_path(call, tmp_path, monkeypatch):
    shutil.copytree(Path(fractaldash.__file__).parent, tmp_path / "fractaldash")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    files = call("return sys.modules['fractaldash'].__file__, sys.modules[LimitError.__module__].__file__")
    assert files == [fractaldash.__file__, sys.modules[LimitError.__module__].__file__]


def test_a_child_that_cannot_start_is_no_fault_of_the_file(call, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError")
    with pytest.raises(MachineError, match="not at fault"):
        call("pass")

    def refuse(*arguments, **options):
        raise OSError(errno.EAGAIN, os.strerror(errno.EAGAIN))

    monkeypatch.setattr(subprocess, "run", refuse)
    with pytest.raises(MachineError, match="not at fault"):
        call("pass")
