"""The blur that is already in one's own picture."""

import io
from urllib.parse import parse_qsl

import pytest
from scipy.ndimage import gaussian_filter
from skimage import data

from fractaldash import FractalFilter
from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import as_png


@pytest.mark.slow
def test_it_is_kept_and_auto_tune_undoes_it(you):
    soft = gaussian_filter(data.coffee()[100:300, 200:400], (1.5, 1.5, 0))
    answer = you.client.post(
        "/upload?beside=", data={"files": (io.BytesIO(as_png(Picture(soft))), "cup.png")}
    )
    answer.request.input_stream.close()
    you.picture_id = answer.json["id"]
    given = you.page("tab=picture", [["picture", "upload"], ["own_blur", "1.5"]])
    keys = dict(parse_qsl(you.page(given["query"], [["tune", ""]])["query"]))
    assert keys["picture_own_blur"] == "1.5"
    assert FractalFilter(*(float(keys[f"picture_{name}"]) for name in ("a", "b", "lam"))).peak_gain > 2
    assert you.frame(given, ["slide-own_blur", "0.4"])
