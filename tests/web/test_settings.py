import re
from pathlib import Path

import pytest

from fractaldash.recordings import Limits
from fractaldash.web.settings import VARIABLES, Settings


def test_nothing_needs_setting():
    settings = Settings.from_environment({"FRACTALDASH_WORKERS": " "})
    assert settings == Settings()
    assert (settings.prefix, settings.redis_url, settings.proxies) == ("/", None, 0)
    assert settings.limits.upload_bytes >= 256e6


def test_every_variable_is_read(monkeypatch, tmp_path):
    values = {
        "PREFIX": "ecg",
        "PROXIES": "1",
        "WORKERS": "3",
        "UPLOAD_MIB": "5",
        "UPLOAD_MINUTES": "10",
        "STORE_FOLDER": str(tmp_path),
        "STORE_MIB": "100",
        "REDIS_URL": "redis://localhost/2",
        "LESSONS": str(tmp_path.parent),
    }
    for name, value in values.items():
        monkeypatch.setenv(f"FRACTALDASH_{name}", value)
    assert Settings.from_environment() == Settings(
        prefix="/ecg/",
        proxies=1,
        workers=3,
        limits=Limits(upload_bytes=5 * 2**20),
        upload_seconds=600,
        store_folder=tmp_path,
        store_bytes=100 * 2**20,
        redis_url="redis://localhost/2",
        lessons_folder=tmp_path.parent,
    )


@pytest.mark.parametrize(("given", "prefix"), [("", "/"), ("//", "/"), ("/x", "/x/"), ("a//b.1/", "/a/b.1/")])
def test_the_prefix_is_normalised(given, prefix):
    assert Settings(prefix=given).prefix == prefix


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PREFIX", "https://localhost/ecg"),
        ("PREFIX", "/../"),
        ("PREFIX", "/<name>/"),
        ("PROXIES", "-1"),
        ("WORKERS", "0"),
        ("UPLOAD_MIB", "1 GB"),
        ("UPLOAD_MINUTES", "nan"),
        ("STORE_MIB", "9" * 5000),
        ("STORE_FOLDER", "no such folder"),
        ("STORE_FOLDER", "~no-such-user/uploads"),
        ("LESSONS", __file__),
        ("REDIS_URL", "localhost:6379"),
        ("REDIS_URL", "redis://localhost:port"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_value_names_its_variable(name, value):
    with pytest.raises(ValueError, match=f"^FRACTALDASH_{name}: "):
        Settings.from_environment({f"FRACTALDASH_{name}": value})


def test_the_redis_password_is_never_shown():
    assert "sesame" not in repr(Settings(redis_url="redis://:sesame@localhost"))
    with pytest.raises(ValueError, match="REDIS_URL") as caught:
        Settings.from_environment({"FRACTALDASH_REDIS_URL": "redis://localhost:sesame"})
    assert "sesame" not in str(caught.value)


def test_the_docs_list_exactly_these_variables():
    docs = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text(encoding="utf-8")
    assert set(re.findall(r"FRACTALDASH_[A-Z_]+", docs)) == set(VARIABLES)
