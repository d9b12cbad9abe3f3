"""What was written against a release, or stored by it, gives that release's answers."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.release import program
from tests.release.recording import plain
from tests.release.second import program as second
from tests.training.conftest import real_cache, sxs_cache  # noqa: F401

RECORDED = {each: json.loads((each.HERE / "answers.json").read_text()) for each in (program, second)}
MODELS = {program: "kan22-b2c140dd", second: second.MODEL}
WITH_NO_MODEL_NAMED = [program.pickles, *second.WITH_NO_MODEL_NAMED]
PARTS = [
    pytest.param(release, part, id=prefix + part.__name__)
    for release, prefix in ((program, ""), (second, "second-"))
    for part in release.PARTS
]

# As a share of an array's largest value, by the end of the answer's label. A host's own tapers, and a model's export,
# set the rough answers; a better default model sets the near ones; and the last digit of a GPS time sets ln L.
TOLERANCE, TOLERANCES = 1e-7, {"roughly": 2e-3, "nearly": 5e-2, "in ln L": 1e-5}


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


def check(release, part):
    expected, labels = RECORDED[release][part.__name__], []
    for label, answer in part():
        assert_same(plain(answer), expected[label], TOLERANCES.get(label.rpartition(", ")[2], TOLERANCE), label)
        labels.append(label)
    assert labels == list(expected)


@pytest.mark.parametrize(("release", "part"), PARTS)
def test_the_releases_answers(release, part, request, tmp_path, monkeypatch):
    if part is program.catalog_command:
        request.getfixturevalue("real_cache")
    if part not in WITH_NO_MODEL_NAMED:
        monkeypatch.setenv("KAN22_MODEL", MODELS[release])
    monkeypatch.chdir(tmp_path)
    check(release, part)


@pytest.mark.parametrize("programs", [[program], [program, second]], ids=["first", "second"])
def test_the_programs_use_every_name_argument_and_flag(programs):
    used = {word for each in programs for word in re.findall(r"-*\w[\w-]*", Path(each.__file__).read_text())}
    vocabulary = RECORDED[programs[-1]]["vocabulary"]
    assert len(vocabulary) > 70 and set(vocabulary) - used == set()


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
@pytest.mark.parametrize("release", [program, second], ids=["first", "second"])
def test_another_model_fails_the_comparison(release, monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(program.FIXTURES / "model-v1.npz"))
    with pytest.raises(AssertionError, match="defaults"):
        check(release, program.calls)
