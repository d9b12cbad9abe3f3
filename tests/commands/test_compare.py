"""`kan22 compare`, on real runs and on files whose answer is known."""

import numpy as np
import pytest

from kan_approximant import load_model
from kan_approximant._commands import main
from kan_approximant.training.sources.lvc.reader import read_simulation
from kan_approximant.training.study.comparing import approximants
from kan_approximant.training.study.comparing.simulation import View
from tests.training.conftest import real_cache, sxs_cache  # noqa: F401
from tests.training.lvc_files import TILTED, write_lvc

SHORT = TILTED._replace(x_ref=0.0095)
# IMRPhenomTPHM changes a little with its start and its step, so the files are made as the command will run it.
WHOLE = dict(start=approximants.EARLIER * SHORT.x_ref, keep=lambda ell, m: True)


def table(capsys):
    """Each model's column, and the warnings."""
    printed = capsys.readouterr()
    header, *rows = printed.out.splitlines()[2:]
    labels = [label.strip() for label in header.split("  ") if label][1:]
    return dict(zip(labels, np.loadtxt(rows, ndmin=2).T[1:], strict=True)), printed.err


def test_the_real_lvc_file(data, tmp_path, capsys):
    options = ["--approximants", "IMRPhenomXPHM", "--masses", "200", "--plot", str(tmp_path / "plot.png")]
    assert main(["compare", str(data / "bam_q1.2_lvc.h5"), *options]) == 0
    scores, _ = table(capsys)
    assert scores[load_model().id] < 6e-4 < scores["IMRPhenomXPHM"] < 3e-3
    assert (tmp_path / "plot.png").stat().st_size > 30000


def test_the_real_sxs_run(real_cache, capsys):  # noqa: F811
    assert main(["compare", "sxs:bbh:2325", "--masses", "100"]) == 0
    scores, warned = table(capsys)
    assert (scores[load_model().id] < 5e-4).all() and not warned
    assert main(["compare", "SXS:BBH:1400"]) == 1
    assert "The strain of SXS:BBH:1400 is not in the cache" in capsys.readouterr().err


def test_an_approximant_matches_its_own_file_however_that_is_written(tmp_path, capsys):
    manner = dict(angles=(1.0, 0.6, 2.0), sign=-1, conjugate=True, swapped=True, **WHOLE)
    path = write_lvc(tmp_path / "run.h5", SHORT, eccentricity=0.05, **manner)
    options = ["--approximants", "IMRPhenomTPHM", "IMRPhenomXAS", "NR_hdf5", "--model", "kan22-b2c140dd"]
    assert main(["compare", str(path), "--masses", "250", *options]) == 1
    scores, errors = table(capsys)
    assert scores["IMRPhenomTPHM"] < 1e-5 and "eccentricity" in errors and "no score for NR_hdf5" in errors
    assert 1e-3 < scores["IMRPhenomXAS (aligned)"] == pytest.approx(scores["kan22-b2c140dd (aligned)"], rel=0.2)


def test_the_overlay_of_a_perfect_model_lies_on_the_simulation(tmp_path, monkeypatch):
    monkeypatch.setattr(approximants, "STEP", 1.0)
    system, modes = read_simulation(write_lvc(tmp_path / "run.h5", SHORT, **WHOLE)).as_stated()
    view = View.of(modes, 1.0, 0.4)
    view = view._replace(strain=view.strain * np.exp(0.9j))
    score = view.score(approximants.Polarisations("IMRPhenomTPHM", system), 5, 250.0)
    (_, simulated), (_, modelled) = view.whitened(250.0), view.whitened(250.0, score.plus)
    assert score.mismatch < 1e-5 and np.linalg.norm(modelled - simulated) < 0.01 * np.linalg.norm(simulated)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nothing.h5", "nothing.h5 is no file, and no id like"),
        ("notes.txt", "notes.txt cannot be compared: damaged, or not HDF5"),
        ("notes.txt --approximants imrphenomxphm", "LAL has no approximant imrphenomxphm: try IMRPhenomXPHM"),
        ("notes.txt --masses 60", "--masses = 60.0 must be finite and within [100, 500]"),
        ("notes.txt --inclination 60", "--inclination = 60.0"),
        ("notes.txt --plot notes.txt", "must end in .png or .pdf"),
    ],
)
def test_refusals(line, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("notes")
    assert main(["compare", *line.split()]) == 1
    assert message in capsys.readouterr().err
