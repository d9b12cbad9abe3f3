"""Sources, conditioning and records."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from pycbc.filter import optimized_match
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.waveform import get_fd_waveform

from kan_approximant._physics.remnant import ringdown
from kan_approximant.training.data.conditioning import Conditioning, windowed
from kan_approximant.training.data.inspiral import LongInspiral
from kan_approximant.training.data.records import Record, without_affine
from kan_approximant.training.data.screening import is_rough
from kan_approximant.training.data.shipped import CONDITIONING
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.dansur import DANSur
from kan_approximant.training.sources.hybrid import Hybrid, surrogate_share
from kan_approximant.training.sources.lal_models import lal_spectrum
from kan_approximant.training.sources.strain import UnusableWaveformError
from kan_approximant.training.sources.systems import System
from kan_approximant.training.study.mismatch import mismatch
from kan_approximant.training.study.sensitivity import differences

SYSTEM = System("test", 2.0, 0.3, -0.1)
MODE = ringdown(SYSTEM.binary)
SOURCE = Approximant("IMRPhenomT")


def record_of(source, system=SYSTEM, conditioning=CONDITIONING):
    return Record.from_strain(system, source.strain(system), conditioning)


def test_the_window_protects_the_merger():
    kept, window = windowed(SOURCE.strain(SYSTEM), MODE, Conditioning())
    level = kept.amplitude / kept.amplitude.max()
    protected = (kept.times >= kept.times[0] + 600) & ((kept.times <= 4 / (2 * np.pi * MODE.width)) | (level >= 1e-2))
    assert (window[protected] == 1).all()
    assert window[0] == window[-1] == 0
    assert level[-1] < 1e-4 <= level[-2]
    assert np.diff(kept.times) == pytest.approx(0.5) and kept.times[np.argmax(level)] == 0


@pytest.mark.parametrize(("start", "end", "reason"), [(-5000, 45, "ends too soon"), (-200, 200, "starts too late")])
def test_a_short_record_is_refused_with_the_reason(start, end, reason):
    with pytest.raises(UnusableWaveformError, match=reason):
        windowed(SOURCE.strain(SYSTEM).centred().between(start, end), MODE, Conditioning())


def test_a_record_gives_back_a_frequency_domain_model():
    """The scale, the sign of the phase and the band, against a model that LAL defines in frequency."""
    record = record_of(Approximant("IMRPhenomXAS"), conditioning=replace(CONDITIONING, low_factor=2.0)).band(
        0, MODE.frequency
    )
    ratio = record.spectrum / lal_spectrum("IMRPhenomXAS", SYSTEM, record.x)
    np.testing.assert_allclose(np.abs(ratio), 1, atol=3e-3)
    assert np.abs(without_affine(record.x, np.unwrap(np.angle(ratio)), np.ones(len(ratio)))).max() < 3e-3

    paper = record_of(SOURCE, conditioning=Conditioning())
    assert paper.x[[0, -1]] == pytest.approx([2 * SOURCE.start, 1.25 * MODE.frequency], rel=0.015)


def test_the_long_inspiral_is_what_one_long_transform_gives():
    whole = record_of(
        Approximant("IMRPhenomT", start=0.0015, step=1.0), conditioning=replace(CONDITIONING, turn_on=3e4)
    )
    joined = LongInspiral("IMRPhenomT", lowest=0.002).extend(record_of(SOURCE))
    assert joined.x[0] < whole.x[0] < joined.own_start
    assert differences(whole, joined)["mismatch"] < 1e-6


def test_dansur_from_either_file(data, tmp_path):
    from_arrays = DANSur(data / "dansur22_weights.npz")
    expected = from_arrays.strain(SYSTEM)
    assert expected.amplitude.max() == pytest.approx(0.34488, abs=1e-5)

    weights = {name: torch.tensor(array, dtype=torch.float32) for name, array in from_arrays._weights.items()}

    def upstream(x):
        for layer in range(4):
            x = x @ weights[f"W{layer}"] + weights[f"b{layer}"]
            x = torch.nn.functional.gelu(x) if layer < 3 else x
        parts = (
            x[:, :19] @ weights["amp_basis"] + weights["amp_mean"],
            x[:, 19:] @ weights["phase_basis"] + weights["phase_mean"],
        )
        return torch.cat(parts, 1)

    torch.jit.trace(upstream, torch.ones(1, 3)).save(str(tmp_path / "DANSur.pt"))
    np.testing.assert_allclose(DANSur(tmp_path / "DANSur.pt").strain(SYSTEM).mode, expected.mode, atol=1e-4)


def test_the_hybrid_follows_dansur_late_and_the_approximant_early(data):
    dansur = DANSur(data / "dansur22_weights.npz")
    hybrid = Hybrid(SOURCE, dansur)
    mixed, plain, late = record_of(hybrid), record_of(SOURCE), record_of(dansur, conditioning=Conditioning())
    assert differences(late, mixed)["mismatch"] < differences(late, plain)["mismatch"] / 3
    early = plain.band(0, 0.005)
    np.testing.assert_allclose(mixed.at(early.x).log_amplitude, early.log_amplitude, atol=2e-3)
    far = System("far", 12.0, 0.0, 0.0)
    np.testing.assert_array_equal(hybrid.strain(far).phase, SOURCE.strain(far).phase)
    inside, outside = (record_of(hybrid, System("face", 8 + step, 0.2, 0.0)) for step in (-1e-6, 1e-6))
    assert differences(inside, outside)["mismatch"] < 1e-9
    shares = [surrogate_share(System("", q, 0.0, 0.0)) for q in np.linspace(7, 12, 101)]
    assert shares[0] > 0.8 and shares[-1] == 0 and np.abs(np.diff(shares)).max() < 0.04


@pytest.mark.parametrize("spins", [(0.8, 0.0), (-0.2, -0.8)])
def test_at_equal_mass_the_hybrid_does_not_see_a_swap_of_the_spins(data, spins):
    dansur, systems = DANSur(data / "dansur22_weights.npz"), [System("", 1.0, *s) for s in (spins, spins[::-1])]

    def asymmetry(source, **options):
        return differences(*(record_of(source, system, **options).band(0.008) for system in systems))["mismatch"]

    assert asymmetry(Hybrid(SOURCE, dansur)) < 1e-7 < asymmetry(dansur, conditioning=Conditioning())


def test_screening_finds_a_notch_and_a_backward_chirp():
    record = record_of(SOURCE)
    bump = np.exp(-((np.log(record.x / 0.05) / 0.1) ** 2))
    assert not is_rough(record)
    assert is_rough(record._replace(log_amplitude=record.log_amplitude - 0.5 * bump**100))
    assert is_rough(record._replace(phase=record.phase - 0.5 * bump))


@pytest.mark.parametrize("delay", [0.0, 0.01234, -0.3])
def test_the_mismatch_is_pycbcs(delay):
    binary = {"mass1": 30, "mass2": 12, "spin1z": 0.4, "f_lower": 20, "delta_f": 1 / 16, "f_final": 1024}
    first, second = (get_fd_waveform(approximant=name, **binary)[0] for name in ("IMRPhenomD", "IMRPhenomXAS"))
    frequencies, psd = first.sample_frequencies.numpy(), aLIGOZeroDetHighPower(len(first), 1 / 16, 10)
    expected = 1 - optimized_match(first, second, psd, 20, 900)[0]
    shifted = second.numpy() * np.exp(-2j * np.pi * frequencies * delay + 1j)
    for bins in (np.arange(320, 14400), np.unique(np.geomspace(320, 14399, 700).round().astype(int))):
        assert mismatch(frequencies[bins], first.numpy()[bins], shifted[bins], psd.numpy()[bins]) == pytest.approx(
            expected, rel=0.01
        )
