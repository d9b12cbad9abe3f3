"""bilby_pipe's jobs, with each class as the `likelihood-type`."""

import re
from pathlib import Path

import pytest
from bilby_pipe import data_analysis, data_generation
from bilby_pipe.utils import parse_args

from kan_approximant.plugins.bilby import KANLikelihood
from tests.plugins.bilby.likelihood.comparing import assert_same, contents_of
from tests.support import ROOT

COMMON = {
    "sampler-kwargs": "{nlive: 8, sample: unif, bound: none, dlogz: 1e9, check_point_plot: False}",
    "sampling-seed": 1,
    "enforce-signal-duration": False,  # it takes seconds
    "sampling-frequency": 256,
    "maximum-frequency": 120,
}
SPLINES = {
    "calibration-model": "CubicSpline",
    "spline-calibration-nodes": 4,
    "spline-calibration-amplitude-uncertainty-dict": "{H1: 0.1, L1: 0.1}",
    "spline-calibration-phase-uncertainty-dict": "{H1: 0.1, L1: 0.1}",
}
SETTINGS = {
    "no jitter": SPLINES | {"time-marginalization": True, "jitter-time": False},
    "reweighted": {"time-marginalization": True, "reference-frame": "H1L1", "phase-marginalization": False}
    | {"reweighting-configuration": "{reference-frequency: 20.1}", "reweight-nested-samples": False},
}


def write(settings):
    """The example's configuration with these settings, and a job's arguments for it."""
    text = (ROOT / "examples/bilby_pipe.ini").read_text()
    for name, value in settings.items():
        text = re.sub(f"^{name} = .*\n", "", text, flags=re.MULTILINE) + f"{name} = {value}\n"
    Path("run.ini").write_text(text)
    return ["run.ini", "--idx", "0", "--trigger-time", "0"]


def generation(arguments):
    return data_generation.DataGenerationInput(*parse_args(arguments, data_generation.create_generation_parser()))


def run_jobs(kind, settings):
    name = f"{kind.__module__}.{kind.__name__}" if kind is KANLikelihood else kind.__name__
    arguments = write(COMMON | settings | {"likelihood-type": name})
    generation(arguments).save_data_dump()
    (dump,) = Path().rglob("*data_dump.pickle")
    arguments = ["run.ini", "--data-dump-file", str(dump), "--local"]
    job = data_analysis.DataAnalysisInput(*parse_args(arguments, data_analysis.create_analysis_parser()))
    job.run_sampler()
    assert type(job.likelihood) is kind
    assert ("time_jitter" in job.result.search_parameter_keys) == settings.get("jitter-time", True)
    if job.reweighting_configuration is not None:
        job.reweight_result()
    (path,) = Path().rglob("*_result.json")
    return contents_of(type(job.result).from_json(str(path)))


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_the_jobs_leave_what_they_leave_with_bilbys_class(settings, both):
    ours, theirs = both(run_jobs, settings)
    assert_same(ours, theirs)
    assert "H1_optimal_snr" in ours["posterior"]


class Derived(KANLikelihood):
    def __init__(self, interferometers, waveform_generator, priors, time_marginalization):
        super().__init__(interferometers, waveform_generator, time_marginalization, priors=priors)


def test_a_job_gives_the_class_every_setting_that_it_gives_bilbys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job, given = generation(write(COMMON | {"time-marginalization": True, "jitter-time": False})), []
    ours, job.likelihood_type = job.likelihood_type, f"{__name__}.Derived"
    assert not job.likelihood.jitter_time and "time_jitter" not in job.search_priors

    def record(self, **settings):
        given.append({name: repr(value) for name, value in settings.items()})

    record.__signature__ = KANLikelihood.__init__.__signature__
    monkeypatch.setattr(KANLikelihood.__base__, "__init__", record)
    for job.likelihood_type in (ours, "GravitationalWaveTransient"):
        assert job.likelihood is not None
    assert given[0] == given[1] and given[0]["jitter_time"] == "False"
