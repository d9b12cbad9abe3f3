"""The analysis of GW150914, from its command line to its plot."""

import bilby
import numpy as np

from examples import parameter_estimation
from examples.gw150914_data import read_strain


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


def test_conditioning_leaves_the_band_as_it_was(data):
    """Whatever a filter takes off the data, the analysis puts down to distance. Resampling starts to take at 430 Hz."""
    for detector in parameter_estimation.detectors(data / "gw150914"):
        strain = read_strain(data / "gw150914", detector.name)
        raw = strain.crop(strain.span[0] + 1, strain.span[1] - 1).psd(4, 2, method="median").value
        gains = np.sqrt(detector.power_spectral_density_array / raw[: detector.frequency_array.size])
        for part in np.array_split(gains[detector.frequency_mask & (detector.frequency_array < 430)], 40):
            assert abs(np.median(part) - 1) < 0.005
