"""What was written against the first release, or stored by it, gives that release's answers."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.release import program
from tests.release.recording import ANSWERS, plain
from tests.training.conftest import real_cache, sxs_cache  # noqa: F401

RECORDED = json.loads(ANSWERS.read_text())
RELEASED_MODEL = "kan22-b2c140dd"

# As a share of an array's largest value. A host's own tapers, and a model's export, set the rough answers.
TOLERANCE, ROUGH_TOLERANCE = 1e-7, 2e-3


def assert_same(actual, expected, tolerance, where):
    if isinstance(expected, dict) and "array" in expected:
        assert actual["array"] == expected["array"], where
        scale = np.abs(expected["values"]).max()
        np.testing.assert_allclose(actual["values"], expected["values"], 0, tolerance * scale, err_msg=where)
    elif isinstance(expected, dict):
        assert actual.keys() == expected.keys(), where
        for key in expected:
            assert_same(actual[key], expected[key], tolerance, f"{where}: {key}")
    elif isinstance(expected, list):
        assert isinstance(actual, list) and len(actual) == len(expected), f"{where}: {actual} is not like {expected}"
        for index, pair in enumerate(zip(actual, expected, strict=True)):
            assert_same(*pair, tolerance, f"{where}[{index}]")
    else:
        assert actual == (pytest.approx(expected, rel=1e-12, abs=0) if type(expected) is float else expected), where


def check(part):
    expected, labels = RECORDED[part.__name__], []
    for label, answer in part():
        assert_same(plain(answer), expected[label], ROUGH_TOLERANCE if "roughly" in label else TOLERANCE, label)
        labels.append(label)
    assert labels == list(expected)


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_the_releases_answers(part, request, tmp_path, monkeypatch):
    if part is program.catalog_command:
        request.getfixturevalue("real_cache")
    if part is not program.pickles:  # a stored model must be itself whatever the default is
        monkeypatch.setenv("KAN22_MODEL", RELEASED_MODEL)
    monkeypatch.chdir(tmp_path)
    check(part)


def test_the_program_uses_every_name_argument_and_flag():
    used = set(re.findall(r"-*\w[\w-]*", Path(program.__file__).read_text()))
    assert len(RECORDED["vocabulary"]) > 70 and set(RECORDED["vocabulary"]) - used == set()


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
def test_another_model_fails_the_comparison(monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(program.FIXTURES / "model-v1.npz"))
    with pytest.raises(AssertionError, match="defaults"):
        check(program.calls)
