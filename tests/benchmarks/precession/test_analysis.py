"""The analysis of a precessing signal."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.analyses import network, precession
from benchmarks.analyses import run as analyses
from tests.benchmarks.test_benchmarks import needs_surrogate


@needs_surrogate
def test_kanphm_finds_the_signal_at_its_true_spins_and_angles():
    likelihood = precession.likelihood("KANPHM", precession.priors("KANPHM"))
    true = {key: precession.TRUTH[key] for key in ("chirp_mass", "mass_ratio", "luminosity_distance")}
    true |= precession.ANGLES | precession.NO_SECOND_SPIN | network.SKY | {"psi": network.PSI}

    def loss(point):
        return -likelihood.log_likelihood_ratio(
            true | {"phase": point[0], "geocent_time": network.MERGER + point[1] / 200}
        )

    start = min(((phase, 0.0) for phase in np.arange(0, 6.3, 0.25)), key=loss)
    best = -minimize(loss, start, method="Powell", options={"xtol": 1e-2}).fun
    assert best == pytest.approx(network.network_snr(likelihood.interferometers) ** 2 / 2, rel=0.01)


@needs_surrogate
def test_a_run_cut_short_reaches_the_page(tmp_path, monkeypatch):
    monkeypatch.setitem(analyses.SHORT, "maxcall", 100)
    analyses.main(["precession", "--models", "KANPHM", "--short", "--docs", str(tmp_path), "--output", str(tmp_path)])
    assert np.isfinite([*json.loads((tmp_path / "precession/KANPHM.json").read_text())["samples"].values()]).all()
    assert "chi_p" in (tmp_path / "analyses.md").read_text()
    assert (tmp_path / "figures/precession-posteriors.png").exists()


def test_gw150914_with_generic_spins_reaches_the_page(data, tmp_path, monkeypatch):
    monkeypatch.setitem(analyses.SHORT, "nlive", 35)
    run = "KANPHM, recipe"
    analyses.main(["generic-spins", "--models", run, "--short", "--docs", str(tmp_path), "--output", str(tmp_path)])
    results, page = json.loads((tmp_path / "results/generic-spins.json").read_text()), (tmp_path / "analyses.md")
    assert results[run]["ln_bayes_factor"][0] > 200
    assert all(text in page.read_text() for text in ("`chi_p`", "`kandynesty`", "seen from below", "post-processing"))
    assert (tmp_path / "figures/generic-spins-posteriors.png").exists()


def test_a_model_of_another_analysis_is_refused(capsys):
    with pytest.raises(SystemExit):
        analyses.main(["precession", "--models", "KAN22"])
    assert "precession has no run KAN22" in capsys.readouterr().err
