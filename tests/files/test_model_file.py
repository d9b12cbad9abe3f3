import hashlib
import io
import json
import pickle
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import kan_approximant
from kan_approximant import FileFormatError, load_model
from kan_approximant._files.model_file import arrays_of, read_model, write_model
from kan_approximant._shipped import shipped_models
from tests.conftest import model_on
from tests.support import FIXTURES, assert_same_waveform

SMALL = FIXTURES / "model-v1.npz"


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def members(original=SMALL):
    with zipfile.ZipFile(original) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repacked(path, changes, original=SMALL):
    """The small model with some members replaced or, for None, removed, under valid checksums."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members(original) | changes).items():
            if content is not None:
                archive.writestr(name, content)
    return path


def metadata(original=SMALL, **changes):
    return {"metadata.json": json.dumps(json.loads(members(original)["metadata.json"]) | changes)}


def test_the_shipped_model():
    model = load_model()
    with open(model.path, "rb") as file:
        content = file.read()
    assert len(content) < 2e6
    assert model.checksum == hashlib.sha256(content).hexdigest()
    assert (model.calibrated, model.limits) == ((8, 0.8), (20, 0.99))
    assert "DANSur" in model.trained_on and "SEOBNRv5" in model.trained_on


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
@pytest.mark.parametrize("version", [1, 2])
def test_each_version_still_gives_its_waveform(model, version):
    stored = json.loads((FIXTURES / f"model-v{version}.json").read_text())
    old = model_on(model._evaluator.name, FIXTURES / f"model-v{version}.npz")
    plus, _ = old.waveform(stored["frequencies"], **stored["parameters"])
    assert_same_waveform(plus, np.array(stored["real"]) + 1j * np.array(stored["imaginary"]))


def test_shipped_models_load_by_id_and_pickle_without_a_path(monkeypatch):
    shipped = shipped_models()
    assert list(shipped) == [load_model().id, "kanhm-7d26a8a4", "kan22-b2c140dd"]
    assert load_model("kan22-b2c140dd").checksum == "6d25a6b60393a041b04ac1e59c48c020947c53624fab57d00581eaef856a62b9"
    for name, path in shipped.items():
        monkeypatch.setenv("KAN22_MODEL", name)
        stored = pickle.dumps(load_model())
        assert path.encode() not in stored and pickle.loads(stored).path == path
    assert load_model("/moved/away/kan_approximant/data/kan22.npz").id == "kan22-b2c140dd"
    with pytest.raises(
        FileNotFoundError, match="kan22-00000000 is neither a file nor a shipped model .*kan22-b2c140dd"
    ):
        load_model("kan22-00000000")


def test_version_1_written_again_keeps_its_form(tmp_path):
    write_model(tmp_path / "copy.npz", *read_model(SMALL)[:2])
    old, new = (
        load_model(path).waveform(np.linspace(90, 900, 50), 36, 15, -0.4) for path in (SMALL, tmp_path / "copy.npz")
    )
    np.testing.assert_array_equal(new, old)


def test_a_model_that_missed_its_held_out_waveforms_warns(tmp_path):
    network, description, _ = read_model(SMALL)
    scores = {"count": 8, "median": 0.06, "p90": 0.2, "worst": 0.3}
    write_model(tmp_path / "poor.npz", network, description._replace(held_out=scores))
    with pytest.warns(kan_approximant.ExtrapolationWarning, match="fits poorly.* 6.0e-02.*more waveforms"):
        load_model(tmp_path / "poor.npz")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda path: metadata(path, ringdown="other"), "ringdown is 'other'"),
        (lambda path: metadata(path, covered_mf=1e-9), "covered_mf is 1e-09"),
        (lambda path: metadata(path, held_out={"count": 3}), "lacks 'median'"),
        (lambda path: {"mode33_real.npy": None}, "lists the higher modes"),
        (lambda path: {"mode33_zeta.npy": None}, "lacks 'mode33_zeta'"),
        (lambda path: {"mode21_real.npy": npy(np.load(path)["mode21_real"] + 1)}, "each curve of mode21 must be 0"),
        (lambda path: {"modes_knots_s.npy": npy(np.load(path)["modes_knots_s"] + 1)}, "knots in s must start at 0"),
    ],
)
def test_a_bad_file_of_version_2(tmp_path, changes, message):
    path = load_model().path
    with pytest.raises(FileFormatError, match=message):
        load_model(repacked(tmp_path / "bad.npz", changes(path), path))


def test_writing_gives_the_same_bytes_that_numpy_can_read(tmp_path):
    network, description, content = read_model(load_model().path)
    write_model(tmp_path / "copy.npz", network, description)
    assert (tmp_path / "copy.npz").read_bytes() == content
    with np.load(tmp_path / "copy.npz", allow_pickle=False) as file:
        np.testing.assert_array_equal(file["phase_u"], network.phase.u)


def test_the_environment_chooses_the_model(monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(SMALL))
    assert_same_waveform(
        kan_approximant.waveform([40.0, 90.0], 36, 29), load_model(SMALL).waveform([40.0, 90.0], 36, 29)
    )
    with pytest.warns(kan_approximant.ExtrapolationWarning, match="Mf = 0.00099 is below"):
        kan_approximant.waveform([20.0], 5, 5)
    monkeypatch.setenv("KAN22_MODEL", "absent.npz")
    with pytest.raises(FileNotFoundError, match="KAN22_MODEL: absent.npz .* unset it"):
        kan_approximant.waveform([40.0], 36, 29)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda: metadata(version=4), "version 4, and this release reads up to 3"),
        (lambda: metadata(format="kan22-checkpoint"), "its format is 'kan22-checkpoint'"),
        (lambda: metadata(limits={"mass_ratio": 1e3, "spin": 0.9}), "must lie within"),
        (lambda: metadata(id=7), "id is 7"),
        (lambda: {"metadata.json": None}, "lacks 'metadata.json'"),
        (lambda: {"phase_zeta.npy": None}, "lacks 'phase_zeta'"),
        (lambda: {"phase_u.npy": npy(np.zeros((3, 5)))}, r"phase_u has the shape \(3, 5\)"),
        (lambda: {"knots_eta.npy": npy(np.array([0.25, 0.1]))}, "knots_eta must rise"),
        (lambda: {"join.npy": npy(np.array([np.nan, 0]))}, "NaN"),
        (lambda: {"join.npy": npy(np.array([{}, {}]))}, "holds object"),
        (
            lambda: {"join.npy": npy(np.zeros(2)).replace(b"(2,), }" + b" " * 12, b"(1000000000000,), }")},
            "claims the shape",
        ),
        (lambda: {"bomb.npy": bytes(70 * 2**20)}, "the limit is 67108864"),
    ],
)
def test_a_bad_file_gives_one_clear_error(tmp_path, changes, message):
    with pytest.raises(FileFormatError, match=f"bad.npz is not a usable kan22-model file: .*{message}"):
        load_model(repacked(tmp_path / "bad.npz", changes()))


def test_damaged_bytes_are_refused_or_harmless(tmp_path):
    random, content, path = np.random.default_rng(12), SMALL.read_bytes(), tmp_path / "damaged.npz"
    expected, refused = arrays_of(read_model(SMALL)[0]), 0
    for trial in range(1500):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[random.integers(len(content), size=1 + trial % 3)] = random.integers(256)
        path.write_bytes(damaged.tobytes()[: None if trial % 5 else random.integers(len(content))])
        try:
            network = read_model(path)[0]
        except FileFormatError:
            refused += 1
        else:
            np.testing.assert_equal(arrays_of(network), expected)
    assert refused > 1200


@pytest.mark.filterwarnings("ignore")
def test_mutated_members_never_crash_the_reader_or_the_kernel(tmp_path):
    random, original, refused = np.random.default_rng(13), members(), 0
    for _ in range(600):
        name = random.choice(list(original))
        content = bytearray(original[name])
        content[random.integers(min(len(content), 400))] = random.choice(list(b"0159-e,() \xff\x7f"))
        try:
            model = load_model(repacked(tmp_path / "mutant.npz", {name: bytes(content)}))
        except FileFormatError:
            refused += 1
        else:
            assert np.isfinite(model.waveform(np.linspace(30, 900, 2000), 30, 30)).all()
    assert 100 < refused < 600


@pytest.mark.parametrize("fault", ["full disk", "kill"])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, fault):
    target = tmp_path / "model.npz"
    target.write_bytes(SMALL.read_bytes())
    script = f"""
import resource, signal
from kan_approximant import load_model
from kan_approximant._files.model_file import write_model
import kan_approximant._files.atomic
model = load_model()
signal.signal(signal.SIGXFSZ, signal.{"SIG_DFL" if fault == "kill" else "SIG_IGN"})
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))
write_model({str(target)!r}, model._network, model._description)
"""
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert target.read_bytes() == SMALL.read_bytes()
    if fault == "kill":
        assert done.returncode == -signal.SIGXFSZ
    else:
        assert "File too large" in done.stderr
        assert list(tmp_path.iterdir()) == [target]
