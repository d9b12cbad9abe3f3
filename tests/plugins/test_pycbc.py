import pickle

import numpy as np
import pytest
from pycbc import waveform
from pycbc.detector import Detector
from pycbc.filter import match
from pycbc.inference import models
from pycbc.inject import InjectionSet
from pycbc.io import FieldArray
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import TimeSeries, zeros

from examples.matched_filter import loudest
from kan_approximant import ParameterError, load_model
from tests.plugins.adapters import BINARY, direct, pycbc_grid
from tests.support import assert_same_waveform, run

USUAL = {"approximant": "KAN22", "mass1": 36, "mass2": 29, "f_lower": 20.0, "distance": 400}
SKY = {"ra": 1.4, "dec": -1.2, "polarization": 0.5, "inclination": 0.4, "coa_phase": 1.0, "tc": 1126259462.0}


def write_injection(path, **changes):
    values = {
        name: [value] for name, value in (SKY | {"mass1": 36.0, "mass2": 29.0, "distance": 400.0} | changes).items()
    }
    static = {"approximant": "KAN22", "f_lower": 18.0, "f_ref": 20.0, "taper": "start"}
    InjectionSet.write(str(path), FieldArray.from_kwargs(**values), static_args=static, injtype="cbc")
    return path


@pytest.mark.parametrize("first", ["kan_approximant.plugins.pycbc", "pycbc.waveform"])
def test_either_order_of_import(first, tmp_path):
    script = f"""
import {first}
import kan_approximant.plugins.pycbc, sys
from pycbc.waveform import fd_approximants, get_fd_waveform, td_approximants
assert "kan_approximant.plugins._pycbc" not in sys.modules
print("KAN22" in fd_approximants(), "KAN22" in td_approximants(), len(get_fd_waveform(delta_f=0.125, **{USUAL})[0]))
"""
    assert run("python", "-c", script, cwd=tmp_path).split()[-3:] == ["True", "True", "8193"]


def test_a_broken_model_does_not_touch_other_approximants(monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", "absent.npz")
    binary = USUAL | {"approximant": "IMRPhenomD", "delta_f": 1}
    script = f"from pycbc.waveform import get_fd_waveform; print(len(get_fd_waveform(**{binary})[0]))"
    assert run("python", "-c", script).split()[-1] == "1025"


@pytest.mark.parametrize(
    "band",
    [{}, {"f_final": 300}, {"f_final": 512}, {"f_final": 3000}, {"f_lower": 20.1}, {"delta_f": 0.3, "f_final": 300.1}],
)
def test_the_layout_is_imrphenomxass(band):
    ours, theirs = (
        waveform.get_fd_waveform(**USUAL | {"delta_f": 1 / 8, "approximant": name} | band)[0]
        for name in ("KAN22", "IMRPhenomXAS")
    )
    assert (len(ours), ours.delta_f, ours.dtype) == (len(theirs), theirs.delta_f, theirs.dtype)
    assert float(ours.epoch) == pytest.approx(float(theirs.epoch))
    np.testing.assert_array_equal(np.flatnonzero(ours.numpy()), np.flatnonzero(theirs.numpy()))


def test_single_precision_from_a_template_bank():
    binary = {name: np.float32(value) for name, value in (BINARY | {"mass1": 36.1, "distance": 1.7e-21}).items()}
    assert_same_waveform(pycbc_grid(binary), direct({name: float(value) for name, value in binary.items()}))


def test_unknown_keys_and_harmless_values_pass():
    extras = {
        "duration": 3.0,
        "return_hc": False,
        "template_hash": 7,
        "tc": 1.0,
        "alpha1": 0.3,
        "lambda1": 0,
        "spin1x": 1e-17,
    }
    assert_same_waveform(pycbc_grid(BINARY, **extras), direct(BINARY))


def test_into_the_callers_arrays():
    out = np.ones(4097, complex), np.ones(4097, complex)
    assert np.shares_memory(pycbc_grid(BINARY, out=out)[0], out[0])
    assert_same_waveform(out, direct(BINARY))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"mass2": 1}, waveform.FailedWaveformError, "limit of 20"),
        ({"mass1": 3000, "mass2": 3000}, waveform.NoWaveformError, "10.15 Hz"),
        ({"f_final": 10}, waveform.NoWaveformError, "f_lower = 20 Hz is not below f_final = 10 Hz"),
        ({"delta_f": 0}, ParameterError, "delta_f = 0.0"),
        ({"delta_f": 1e-12}, ParameterError, "more than the limit"),
        ({"f_lower": -1}, ParameterError, "f_lower = -1.0"),
        ({"f_final": np.nan}, ParameterError, "f_final = nan"),
        ({"mass2": None}, ParameterError, "mass2 = None"),
        ({"long_asc_nodes": np.inf}, ParameterError, "long_asc_nodes = inf"),
    ],
)
def test_errors_are_pycbcs_and_cross_a_process_pool(changes, error, message):
    with pytest.raises(error, match=message) as caught:
        waveform.get_fd_waveform(**USUAL | {"delta_f": 1 / 8} | changes)
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), error)


@pytest.mark.parametrize("masses", [(36, 29), (5, 3), (60, 10)])
def test_time_domain(masses):
    binary = USUAL | dict(zip(("mass1", "mass2"), masses, strict=True)) | {"delta_t": 1 / 8192}
    plus, cross = waveform.get_td_waveform(**binary)
    assert abs(plus.sample_times[np.argmax(np.hypot(plus.numpy(), cross.numpy()))]) < 5 * sum(masses) * 4.93e-6
    other, _ = waveform.get_td_waveform(**binary | {"approximant": "IMRPhenomXAS"})
    size = max(len(plus), len(other))
    plus.resize(size), other.resize(size)
    assert match(plus, other, low_frequency_cutoff=22, subsample_interpolation=True)[0] > 0.995


def test_filters_and_banks(tmp_path):
    import h5py

    rows = {
        "mass1": [36.0, 10.0],
        "mass2": [29.0, 5.0],
        "spin1z": [0.0, 0.5],
        "spin2z": [0.0, -0.2],
        "f_lower": [20.0, 20.0],
    }
    with h5py.File(tmp_path / "bank.hdf", "w") as file:
        file.update({name: np.float32(values) for name, values in rows.items()})
        file.attrs["parameters"] = list(rows)
    bank = waveform.FilterBank(str(tmp_path / "bank.hdf"), 16385, 1 / 16, np.complex64, approximant="KAN22")
    template = bank[1]
    alone = waveform.get_waveform_filter(
        zeros(16385, np.complex64),
        approximant="KAN22",
        delta_f=1 / 16,
        **{name: values[1] for name, values in rows.items()},
    )
    assert 10 < template.chirp_length == pytest.approx(alone.chirp_length, rel=1e-5)
    assert match(template, alone * 1e21, low_frequency_cutoff=20)[0] == pytest.approx(1, abs=1e-5)
    assert waveform.get_waveform_end_frequency(**USUAL) == pytest.approx(937.04, abs=0.01)


def test_an_injection_peaks_at_the_detectors_arrival_time(tmp_path):
    quadratures = []
    for phase in (0.0, np.pi / 4):
        strain = TimeSeries(np.zeros(32 * 4096), delta_t=1 / 4096, epoch=SKY["tc"] - 16)
        InjectionSet(str(write_injection(tmp_path / f"{phase}.hdf", coa_phase=phase))).apply(strain, "H1")
        quadratures.append(strain.numpy())
    arrival = SKY["tc"] + Detector("H1").time_delay_from_earth_center(SKY["ra"], SKY["dec"], SKY["tc"])
    assert strain.sample_times[np.argmax(np.hypot(*quadratures))] == pytest.approx(arrival, abs=5e-4, rel=0)


def test_relative_binning_matches_the_full_likelihood_and_both_survive_bad_draws(tmp_path):
    injections, data = InjectionSet(str(write_injection(tmp_path / "injection.hdf", distance=1000.0))), {}
    for name in ("H1", "L1"):
        strain = TimeSeries(np.zeros(8 * 2048), delta_t=1 / 2048, epoch=SKY["tc"] - 6)
        injections.apply(strain, name)
        data[name] = strain.to_frequencyseries()
    static = SKY | USUAL | {"f_ref": 20.0, "distance": 1000.0}
    truth = {name: float(static.pop(name)) for name in ("mass1", "mass2")}
    shared = {
        "low_frequency_cutoff": dict.fromkeys(data, 20.0),
        "psds": dict.fromkeys(data, aLIGOZeroDetHighPower(8193, 1 / 8, 15.0)),
        "static_params": static,
    }
    full = models.GaussianNoise(list(truth), data, **shared)
    binned = models.Relative(list(truth), data, **shared, fiducial_params=truth, epsilon=0.03, marginalize_phase=False)

    def log_ratios(**point):
        for model in (full, binned):
            model.update(**truth | point)
        return full.loglr, binned.loglr

    assert log_ratios()[0] > 200
    for mass1 in (36.0, 36.05, 35.8):
        assert np.ptp(log_ratios(mass1=mass1)) < 0.1
    assert log_ratios(mass2=1.0) == log_ratios(mass1=3000.0, mass2=3000.0) == (-np.inf, -np.inf)


@pytest.mark.parametrize("detector", ["H1", "L1"])
def test_gw150914_is_found_as_with_imrphenomxas(data, detector):
    assert load_model()._evaluator.name != "numpy"
    (snr, time), (other_snr, other_time) = (
        loudest(data / "gw150914", detector, name) for name in ("KAN22", "IMRPhenomXAS")
    )
    assert snr > 12 and snr == pytest.approx(other_snr, rel=0.02)
    assert abs(time - other_time) < 1.5e-3 and abs(time - 1126259462.42) < 0.01
