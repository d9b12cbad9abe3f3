"""The example configurations, as committed."""

import re

import bilby
import numpy as np
import pytest
from bilby_pipe import data_generation
from bilby_pipe.utils import parse_args

from kan_approximant import ParameterError
from kan_approximant._approximants import APPROXIMANTS
from tests.plugins.adapters import MODES, PRECESSING, SOURCE_MODELS
from tests.support import ROOT, run

EXAMPLES = {name: ROOT / f"examples/bilby_pipe_{name.lower()}.ini" for name in APPROXIMANTS}
EXAMPLES["KAN22"] = ROOT / "examples/bilby_pipe.ini"
SAMPLED = {"chirp_mass", "mass_ratio", "luminosity_distance", "theta_jn", "psi", "ra", "dec", "geocent_time"}
ALIGNED_SPINS, TILTED_SPINS = {"chi_1", "chi_2"}, {"a_1", "a_2", "tilt_1", "tilt_2", "phi_12", "phi_jl"}


def test_the_example_runs_to_its_result(approximant, tmp_path):
    """Only the sampler's effort is cut."""
    sampler = "{nlive: 30, sample: acceptance-walk, naccept: 2, dlogz: 10, check_point_plot: False}"
    options = "--local", "--sampler-kwargs", sampler, "--sampling-seed", 1
    printed = run("bilby_pipe", EXAMPLES[approximant], *options, cwd=tmp_path, with_errors=True)
    (path,) = tmp_path.glob("output/*/result/*result.json")
    result = bilby.gw.result.CBCResult.from_json(str(path))
    assert result.frequency_domain_source_model is SOURCE_MODELS[approximant]
    assert result.waveform_approximant == approximant
    assert "KANLikelihood runs bilby's own" not in printed and "wrong posterior" not in printed
    assert "bilby.KANLikelihood'>" in printed
    assert approximant not in PRECESSING or result.posterior["chi_p"].min() > 0
    spins = TILTED_SPINS if approximant in PRECESSING else ALIGNED_SPINS
    assert set(result.search_parameter_keys) == SAMPLED | spins | ({"phase"} if MODES[approximant] else set())
    assert result.log_bayes_factor > 5 and "chi_eff" in result.posterior
    assert result.plot_interferometer_waveform_posterior("H1", n_samples=5, save=False).axes[0].lines
    assert list(tmp_path.glob("output/*/submit/dag_*.submit"))


def generate(text):
    """The first job of a run, in the working folder."""
    with open("run.ini", "w") as file:
        file.write(text)
    arguments = ["run.ini", "--idx", "0", "--trigger-time", "0"]
    return data_generation.DataGenerationInput(*parse_args(arguments, data_generation.create_generation_parser()))


def test_injecting_another_model(approximant, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = EXAMPLES[approximant].read_text()
    (injected,) = re.findall("^# injection-waveform-approximant = (IMRPhenom.*)", text, flags=re.MULTILINE)
    with pytest.raises(ParameterError, match=f"{injected}.*injection-frequency-domain-source-model"):
        generate(text.replace("# injection-waveform", "injection-waveform"))

    job = generate(re.sub("^# (?=injection-)", "", text, flags=re.MULTILINE))
    generator = bilby.gw.WaveformGenerator(
        job.duration,
        job.sampling_frequency,
        frequency_domain_source_model=bilby.gw.source.lal_binary_black_hole,
        waveform_arguments={"waveform_approximant": injected, "reference_frequency": 20},
    )
    detector, injection = job.interferometers[0], job.injection_parameters
    signal = detector.get_detector_response(generator.frequency_domain_strain(injection), injection)
    assert detector.meta_data["optimal_SNR"] == pytest.approx(np.sqrt(detector.optimal_snr_squared(signal).real), 1e-9)
