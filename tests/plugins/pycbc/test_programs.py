"""PyCBC's own executables, on small inputs."""

import h5py
import numpy as np
import pytest
from igwn_ligolw import ligolw, lsctables, utils

from tests.plugins.adapters import in_plane_for
from tests.plugins.pycbc.test_waveforms import SKY, write_injection
from tests.support import run

TIME = int(SKY["tc"])

RELATIVE = "name = relative\nepsilon = 0.05\nmass2_ref = 29"
INFERENCE = f"""
[data]
instruments = H1
trigger-time = {TIME}
analysis-start-time = -4
analysis-end-time = 2
sample-rate = 1024
pad-data = 4
strain-high-pass = 15
fake-strain = H1:zeroNoise
psd-model = H1:aLIGOZeroDetHighPower
psd-inverse-length = 2
channel-name = H1:STRAIN
injection-file = injection.hdf

[model]
low-frequency-cutoff = 20
{{model}}

[sampler]
name = emcee
nwalkers = 24
niterations = 60

[variable_params]
mass2 =

[static_params]
{{source}}
f_lower = 20
f_ref = 20
mass1 = 36
distance = 2000
{chr(10).join(f"{name} = {value}" for name, value in SKY.items())}

; A third of this prior is past the limit on the mass ratio.
[prior-mass2]
name = uniform_log10
min-mass2 = 0.4
max-mass2 = 36
"""


@pytest.fixture
def bank(tmp_path):
    rows = {"mass1": [20.0, 36.0, 60.0], "mass2": [10.0, 29.0, 50.0], "spin1z": [0.0] * 3, "spin2z": [0.0] * 3}
    with h5py.File(tmp_path / "bank.hdf", "w") as file:
        file.update(rows | {"f_lower": [20.0] * 3})
        file.attrs["parameters"] = [*rows, "f_lower"]
    return tmp_path / "bank.hdf"


def test_pycbc_inspiral_recovers_an_injection(tmp_path, bank):
    write_injection(tmp_path / "injection.hdf", distance=1000.0)
    options = f"""
        --approximant KAN22 --order 7 --bank-file {bank} --injection-file injection.hdf --output triggers.hdf
        --fake-strain aLIGOZeroDetHighPower --fake-strain-seed 1 --fake-strain-flow 10 --channel-name H1:FAKE
        --gps-start-time {TIME - 64} --gps-end-time {TIME + 64} --sample-rate 1024 --pad-data 8 --strain-high-pass 15
        --segment-length 64 --segment-start-pad 12 --segment-end-pad 4 --low-frequency-cutoff 20
        --psd-model aLIGOZeroDetHighPower --psd-inverse-length 4 --snr-threshold 6 --cluster-window 1
        --cluster-function symmetric --chisq-bins 4 --injection-filter-rejector-chirp-time-window 100
    """
    run("pycbc_inspiral", *options.split(), cwd=tmp_path)
    with h5py.File(tmp_path / "triggers.hdf") as file:
        triggers = {name: file["H1"][name][()] for name in ("snr", "end_time", "template_duration")}
    loudest = np.argmax(triggers["snr"])
    assert triggers["snr"][loudest] > 12
    assert abs(triggers["end_time"][loudest] - TIME) < 0.03
    assert 0.75 < triggers["template_duration"][loudest] < 0.85


@pytest.fixture
def signals(tmp_path):
    document, table = ligolw.Document(), lsctables.SimInspiralTable.new()
    document.appendChild(ligolw.LIGO_LW()).appendChild(table)
    columns = {name.rpartition(":")[2]: "" if kind == "lstring" else 0 for name, kind in table.validcolumns.items()}
    for mass1, mass2 in ((36.0, 29.0), (20.0, 10.0)):
        table.appendRow(**columns | {"mass1": mass1, "mass2": mass2, "distance": 400.0, "f_lower": 20.0})
    utils.write_filename(document, str(tmp_path / "signals.xml"))
    return tmp_path / "signals.xml"


def test_pycbc_faithsim_with_the_highest_orders(tmp_path, signals):
    options = f"""
        --param-file {signals} --match-file matches.dat --psd-model aLIGOZeroDetHighPower
        --waveform1-approximant KANHM --waveform1-phase-order 7 --waveform1-start-frequency 20
        --waveform2-approximant KAN22 --waveform2-phase-order 8 --waveform2-start-frequency 20
        --filter-low-frequency-cutoff 20 --filter-sample-rate 4096 --filter-waveform-length 16
    """
    run("pycbc_faithsim", *options.split(), cwd=tmp_path)
    matches = np.loadtxt(tmp_path / "matches.dat", usecols=0)
    assert len(matches) == 2 and matches.min() > 0.995  # face on, only (3,2) sets them apart


def test_pycbc_banksim_matches_imrphenomxas_signals(tmp_path, bank, signals):
    options = f"""
        --template-file {bank} --template-approximant KAN22 --template-start-frequency 20
        --signal-file {signals} --signal-approximant IMRPhenomXAS --signal-start-frequency 20
        --filter-low-frequency-cutoff 20 --filter-sample-rate 4096 --filter-signal-length 16
        --psd-model aLIGOZeroDetHighPower --match-file matches.dat
    """
    run("pycbc_banksim", *options.split(), cwd=tmp_path)
    matches = np.loadtxt(tmp_path / "matches.dat", usecols=0)
    assert len(matches) == 2 and matches.min() > 0.995


@pytest.mark.parametrize(
    ("approximant", "model"),
    [("KAN22", "name = gaussian_noise"), ("KAN22", RELATIVE), ("KANPHM", f"{RELATIVE}\nmarginalize_phase = False")],
    ids=["gaussian_noise", "relative", "precessing"],
)
def test_pycbc_inference_survives_draws_past_the_limits(tmp_path, approximant, model):
    spins = in_plane_for(approximant)
    write_injection(tmp_path / "injection.hdf", approximant, distance=2000.0, **spins)
    source = "\n".join(f"{name} = {value}" for name, value in ({"approximant": approximant} | spins).items())
    (tmp_path / "run.ini").write_text(INFERENCE.format(model=model, source=source))
    printed = run(
        "pycbc_inference",
        "--config-files",
        "run.ini",
        "--output-file",
        "samples.hdf",
        "--seed",
        "1",
        cwd=tmp_path,
        with_errors=True,
    )
    with h5py.File(tmp_path / "samples.hdf") as file:
        mass2, likelihood = (file["samples"][name][()].ravel() for name in ("mass2", "loglikelihood"))
    assert f"{approximant} refused a binary" in printed
    assert mass2[np.argmax(likelihood)] == pytest.approx(29, abs=0.5)
