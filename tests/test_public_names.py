"""The library's surface: small, light to import, and documented."""

import ast
import inspect
import subprocess
import sys

import pytest

import fractaldash
from fractaldash import FractalFilter

FILTERS = {"FractalFilter", "tune", "adaptive_filter", "clean_ecg", "remove_wander", "remove_hum"}
PUBLIC = FILTERS | {"read_recording", "Recording", "Channel", "examine", "tune_image"}
METHOD_NAMES = ("from_band", "psi", "multiplier", "kernel", "apply", "apply_to_image")
METHODS = [getattr(FractalFilter, name) for name in METHOD_NAMES]


def modules_after(code):
    command = [sys.executable, "-c", f"import sys, fractaldash; {code}; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_the_package_exports_its_public_names():
    assert set(fractaldash.__all__) == PUBLIC | {"__version__"}
    assert {*PUBLIC, "treatment"} <= set(dir(fractaldash))
    assert not hasattr(fractaldash, "no_such_name")


@pytest.mark.slow
def test_a_name_loads_only_what_it_needs():
    assert "numpy" not in modules_after("pass")
    assert "scipy" not in modules_after("fractaldash.read_recording")
    heavy = {"dash", "pandas", "pywt", "wfdb", "edfio", "h5py", "pyarrow", "pydicom", "bioread"}
    assert not heavy & modules_after("from fractaldash import *")


@pytest.mark.slow
def test_the_treatment_module_needs_no_import_of_its_own():
    assert "fractaldash.treatment" in modules_after("fractaldash.treatment.treat_leads")


def test_type_checkers_see_the_names_that_load_lazily():
    tree = ast.parse(inspect.getsource(fractaldash))
    (for_checkers,) = (node.body for node in tree.body if isinstance(node, ast.If))
    seen = {alias.asname: node.module for node in for_checkers for alias in node.names}
    assert seen == fractaldash._MODULES | dict.fromkeys(fractaldash._SUBMODULES, "fractaldash")


@pytest.mark.parametrize("public", [*(getattr(fractaldash, name) for name in sorted(PUBLIC)), *METHODS])
def test_help_gives_a_short_signature_each_parameter_and_an_example(public):
    signature, text = inspect.signature(public), inspect.getdoc(public)
    assert "numpy." not in str(signature)
    assert all(f"\n{name} : " in text for name in signature.parameters if name != "self")
    assert "Examples\n--------" in text
