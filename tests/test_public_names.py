"""The library's surface: small, light to import, and documented."""

import inspect
import subprocess
import sys

import pytest

import fractaldash
from fractaldash import FractalFilter

FILTERS = {"FractalFilter", "tune", "adaptive_filter", "clean_ecg", "remove_wander", "remove_hum"}
PUBLIC = FILTERS | {"read_recording", "Recording", "Channel"}
METHODS = [getattr(FractalFilter, name) for name in ("from_band", "psi", "multiplier", "kernel", "apply")]


def test_the_package_exports_its_public_names_and_loads_nothing_heavy():
    assert set(fractaldash.__all__) == PUBLIC | {"__version__"}
    code = "import sys, fractaldash; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = {"dash", "pandas", "pywt", "wfdb", "edfio", "h5py", "pyarrow", "pydicom", "bioread"}
    assert not heavy & set(loaded.split())


@pytest.mark.parametrize("public", [*(getattr(fractaldash, name) for name in sorted(PUBLIC)), *METHODS])
def test_help_gives_a_short_signature_each_parameter_and_an_example(public):
    signature, text = inspect.signature(public), inspect.getdoc(public)
    assert "numpy." not in str(signature)
    assert all(f"\n{name} : " in text for name in signature.parameters if name != "self")
    assert "Examples\n--------" in text
