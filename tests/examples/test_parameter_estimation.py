"""The analysis of GW150914, from its command line to its plot."""

import bilby
import numpy as np

from examples import parameter_estimation


def test_a_short_analysis_with_calibration_runs_to_its_end(data, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(bilby.core.utils.command_line_args, "clean", False)  # put back after the run has set it
    places = "--strain", str(data / "gw150914"), "--output", str(tmp_path)
    parameter_estimation.main(["--short", "--calibration", "--models", "KAN22", *places])
    result = bilby.core.result.read_in_result(str(tmp_path / "KAN22_result.hdf5"))
    assert sum(name.startswith("recalib_") for name in result.search_parameter_keys) == 20
    assert result.log_bayes_factor > 200
    assert 27 < result.posterior["chirp_mass"].median() < 34
    assert 20 < np.hypot(result.posterior["H1_optimal_snr"], result.posterior["L1_optimal_snr"]).median() < 28
    assert "chi_eff" in capsys.readouterr().out and (tmp_path / "gw150914-posteriors.png").exists()
