import pickle

import h5py
import numpy as np
import pytest
from pycbc import scheme, waveform
from pycbc.detector import Detector
from pycbc.filter import match
from pycbc.inference import models
from pycbc.inject import InjectionSet, legacy_approximant_name
from pycbc.io import FieldArray
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import FrequencySeries, TimeSeries, zeros

from examples.matched_filter import loudest
from kan_approximant import ParameterError, load_model
from kan_approximant._approximants import APPROXIMANTS
from kan_approximant.plugins._pycbc import series
from tests.plugins.adapters import BINARY, MODES, direct, in_plane_for, pycbc_grid
from tests.support import assert_same_waveform

USUAL = {"approximant": "KAN22", "mass1": 36, "mass2": 29, "f_lower": 20.0, "distance": 400}
SKY = {"ra": 1.4, "dec": -1.2, "polarization": 0.5, "inclination": 0.4, "coa_phase": 1.0, "tc": 1126259462.0}


def write_injection(path, approximant="KAN22", **changes):
    values = {
        name: [value] for name, value in (SKY | {"mass1": 36.0, "mass2": 29.0, "distance": 400.0} | changes).items()
    }
    static = {"approximant": approximant, "f_lower": 18.0, "f_ref": 20.0, "taper": "start"}
    InjectionSet.write(str(path), FieldArray.from_kwargs(**values), static_args=static, injtype="cbc")
    return path


@pytest.mark.parametrize(
    "band",
    [{}, {"f_final": 300}, {"f_final": 512}, {"f_final": 3000}, {"f_lower": 20.1}, {"delta_f": 0.3, "f_final": 300.1}],
)
def test_the_layout_is_lals(approximant, band):
    ours, theirs = (
        waveform.get_fd_waveform(**USUAL | {"delta_f": 1 / 8, "approximant": name} | band)[0]
        for name in (approximant, APPROXIMANTS[approximant].counterpart)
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


def test_into_the_callers_arrays(approximant):
    out = np.ones(4097, complex), np.ones(4097, complex)
    assert np.shares_memory(pycbc_grid(BINARY, approximant, out=out)[0], out[0])
    assert_same_waveform(out, direct(BINARY, approximant))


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


def test_the_span_in_time_is_pycbcs_own_and_rwrap_shortens_it(approximant):
    """PyCBC makes the time series of these models by the same routine. IMRPhenomXAS has another, in LAL."""
    binary = USUAL | {"delta_t": 1 / 2048, "f_ref": 20}
    same_routine = {"approximant": "IMRPhenomXHM" if MODES[approximant] else "IMRPhenomD"}
    ours, theirs, short = (
        waveform.get_td_waveform(**binary | {"approximant": approximant} | options)[0]
        for options in ({}, same_routine, {"rwrap": 0.25})
    )
    start = -27 if MODES[approximant] else -11
    assert (ours.start_time, ours.end_time) == (theirs.start_time, theirs.end_time) == (start, 5)
    assert short.end_time == 0.25 and (MODES[approximant] or short.duration == 4)
    loud = [series.time_slice(-0.5, 0.125).numpy() for series in (ours, short)]
    assert np.abs(loud[0] - loud[1]).max() < 0.01 * np.abs(loud[0]).max()


def test_arrays_of_one_number_in_time(approximant):
    binary = USUAL | {"approximant": approximant, "delta_t": 1 / 1024}
    wrapped, plain = (waveform.get_td_waveform(**binary | changes)[0] for changes in ({"mass1": np.array([36.0])}, {}))
    np.testing.assert_array_equal(wrapped.numpy(), plain.numpy())


def test_lal_cannot_read_the_name_of_an_xml_injection(approximant):
    """The reason that the manual gives for its way round pycbc_generate_hwinj."""
    with pytest.raises(RuntimeError):
        legacy_approximant_name(approximant)


def test_filters_and_banks(approximant, tmp_path):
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
    bank = waveform.FilterBank(str(tmp_path / "bank.hdf"), 16385, 1 / 16, np.complex64, approximant=approximant)
    template = bank[1]
    alone = waveform.get_waveform_filter(
        zeros(16385, np.complex64),
        approximant=approximant,
        delta_f=1 / 16,
        **{name: values[1] for name, values in rows.items()},
    )
    assert 10 < template.chirp_length == pytest.approx(alone.chirp_length, rel=1e-5)
    assert match(template, alone * 1e21, low_frequency_cutoff=20)[0] == pytest.approx(1, abs=1e-5)
    assert waveform.get_waveform_end_frequency(**USUAL) == pytest.approx(937.04, abs=0.01)


def test_an_injection_peaks_at_the_detectors_arrival_time(approximant, tmp_path):
    quadratures = []
    for phase in (0.0, np.pi / 4):
        strain = TimeSeries(np.zeros(32 * 4096), delta_t=1 / 4096, epoch=SKY["tc"] - 16)
        face_on = write_injection(tmp_path / f"{phase}.hdf", approximant, coa_phase=phase, inclination=0.0)
        InjectionSet(str(face_on)).apply(strain, "H1")
        quadratures.append(strain.numpy())
    arrival = SKY["tc"] + Detector("H1").time_delay_from_earth_center(SKY["ra"], SKY["dec"], SKY["tc"])
    assert strain.sample_times[np.argmax(np.hypot(*quadratures))] == pytest.approx(arrival, abs=5e-4, rel=0)


def test_relative_binning_matches_the_full_likelihood_and_both_survive_bad_draws(approximant, tmp_path):
    source = {"distance": 1000.0} | in_plane_for(approximant)
    injections, data = InjectionSet(str(write_injection(tmp_path / "injection.hdf", approximant, **source))), {}
    for name in ("H1", "L1"):
        strain = TimeSeries(np.zeros(8 * 2048), delta_t=1 / 2048, epoch=SKY["tc"] - 6)
        injections.apply(strain, name)
        data[name] = strain.to_frequencyseries()
    static = SKY | USUAL | {"approximant": approximant, "f_ref": 20.0} | source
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


@pytest.mark.parametrize(("f_ref", "cutoff", "warned"), [(0.0, 30.0, True), (0.0, 20.0, False), (20.0, 30.0, False)])
def test_relative_binning_is_told_when_each_detector_would_have_its_own_f_ref(approximant, f_ref, cutoff, warned, said):
    data = {name: FrequencySeries(np.zeros(513, complex), 1.0, SKY["tc"] - 0.5) for name in ("H1", "L1")}
    static = SKY | USUAL | {"approximant": approximant, "f_ref": f_ref} | in_plane_for(approximant)
    truth, cutoffs = {"mass1": static.pop("mass1")}, {"H1": 20.0, "L1": cutoff}
    psds = dict.fromkeys(data, aLIGOZeroDetHighPower(513, 1.0, 15.0))
    models.Relative(["mass1"], data, cutoffs, truth, psds=psds, static_params=static, marginalize_phase=False)
    assert ("Set f_ref" in said.text) == warned


@pytest.mark.parametrize("detector", ["H1", "L1"])
def test_gw150914_is_found_as_with_imrphenomxas(data, detector):
    assert load_model()._evaluator.name != "numpy"
    (snr, time), (other_snr, other_time) = (
        loudest(data / "gw150914", detector, name) for name in ("KAN22", "IMRPhenomXAS")
    )
    assert snr > 12 and snr == pytest.approx(other_snr, rel=0.02)
    assert abs(time - other_time) < 1.5e-3 and abs(time - 1126259462.42) < 0.01


@pytest.mark.parametrize("under", [scheme.DefaultScheme, scheme.CPUScheme])
def test_our_series_are_those_of_pycbcs_constructor(under):
    assert series.CAN_ASSEMBLE
    with under():
        ours, _ = waveform.get_fd_waveform(**USUAL, delta_f=0.5)
        theirs = FrequencySeries(ours.numpy(), 0.5, -2, copy=False)
        np.testing.assert_equal(vars(ours), vars(theirs))
        for each in (ours, theirs):
            assert [len(each[:stop]) for stop in range(1, 40)] == list(range(1, 40))
        assert len(ours._saved) == len(theirs._saved)
        assert ours.to_timeseries() == theirs.to_timeseries()
    assert pickle.loads(pickle.dumps(ours)) == theirs


def test_a_pycbc_with_other_attributes_builds_its_own_series(monkeypatch):
    construct = FrequencySeries.__init__

    def with_a_unit(self, *arguments, **options):
        construct(self, *arguments, **options)
        self.unit = "1/Hz"

    monkeypatch.setattr(FrequencySeries, "__init__", with_a_unit)
    monkeypatch.setattr(series, "CAN_ASSEMBLE", series._gives_the_constructors_series())
    assert waveform.get_fd_waveform(**USUAL, delta_f=0.5)[0].unit == "1/Hz"
