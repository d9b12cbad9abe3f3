"""Reading the LVC format: a real file beside LAL's reader, and the ways in which catalogs differ."""

import shutil

import h5py
import lal
import lalsimulation
import numpy as np
import pytest

from kan_approximant._domain import Domain
from kan_approximant.training.data.precessing.simulations import SimulationPlan
from kan_approximant.training.sources.lvc.collection import LVCFiles
from kan_approximant.training.sources.lvc.reader import read_simulation
from kan_approximant.training.sources.strain import UnusableWaveformError
from tests.training.lvc_files import TILTED, approximant_modes, distance, write_lvc

BOX = Domain(8.0, 0.8)


def numbers(system):
    return np.hstack(system[1:])


def record_of(path):
    source = LVCFiles.named([str(path)])
    systems, left_out = source.select(BOX, precessing=True)
    if left_out:
        raise UnusableWaveformError(*left_out.values())
    return SimulationPlan(source).record(*systems)


def test_the_real_file_reads_as_lal_reads_it(data, tmp_path):
    copy = shutil.copyfile(data / "bam_q1.2_lvc.h5", tmp_path / "standard.h5")
    with h5py.File(copy, "a") as file:  # LAL knows only the standard's spelling
        for group in file.values():
            group.move("knots", "X")
            group.move("data", "Y")
        file.attrs.update(Format=2, Lmax=5)
        lowest, peak = file.attrs["f_lower_at_1MSUN"], file["amp_l2_m2/X"][0]
        file.create_group("Omega-vs-time").update(X=[-900.0, -500.0, 0.0], Y=[0.03, 0.04, 0.1])
    simulation = read_simulation(data / "bam_q1.2_lvc.h5")
    system, (times, modes) = simulation.as_stated()
    assert distance(simulation.modes, read_simulation(copy).modes) == 0

    mass, inclination, phase = 100.0, 1.1, 0.7
    spins = lalsimulation.SimInspiralNRWaveformGetSpinsFromHDF5File(0.0, mass, str(copy))
    np.testing.assert_allclose([*system.chi1, *system.chi2], spins, atol=1e-4)
    options, masses = lal.CreateDict(), np.array([system.q, 1]) / (1 + system.q) * mass * lal.MSUN_SI
    lalsimulation.SimInspiralWaveformParamsInsertNumRelData(options, str(copy))
    plus, cross = lalsimulation.SimInspiralChooseTDWaveform(
        *masses, *spins, mass * lal.MRSUN_SI, inclination, phase, 0, 0, 0, mass * lal.MTSUN_SI, lowest / mass, 0.0,
        options, lalsimulation.NR_hdf5,
    )  # fmt: skip
    assert float(plus.epoch) / (mass * lal.MTSUN_SI) == pytest.approx(peak, abs=0.01)
    ours = sum(lal.SpinWeightedSphericalHarmonic(inclination, np.pi / 2 - phase, -2, *k) * h for k, h in modes.items())
    theirs = (plus.data.data - 1j * cross.data.data)[: len(times)]
    assert np.linalg.norm(theirs - ours) < 1e-3 * np.linalg.norm(ours)


def test_the_real_file_makes_a_record(data):
    record = record_of(data / "bam_q1.2_lvc.h5")
    assert record.system.q == pytest.approx(1.2, abs=1e-3) and len(record.groups) == 6


@pytest.mark.parametrize(
    "manner",
    [
        {},
        dict(old=True, swapped=True),
        dict(angles=(1.0, 0.5, 2.0), conjugate=True),
        dict(angles=(-2.0, 2.6, 0.3), old=True, swapped=True, sign=-1, conjugate=True),
    ],
)
def test_every_manner_of_writing_gives_the_same_binary(tmp_path, manner):
    simulation = read_simulation(write_lvc(tmp_path / "run.h5", **manner))
    expected = {key: manner.get("sign", 1) * h for key, h in approximant_modes(TILTED, 1.0)[1].items()}
    for (system, (_, modes)), tolerance in ((simulation.as_stated(), 1e-9), (simulation.as_radiated(), 3e-3)):
        np.testing.assert_allclose(numbers(system), numbers(TILTED), atol=tolerance)
        assert system.x_ref == pytest.approx(TILTED.x_ref, rel=tolerance) and distance(modes, expected) < tolerance


def test_a_waveform_that_starts_early_is_cut_at_its_stated_frequency(tmp_path):
    early, exact = (read_simulation(write_lvc(tmp_path / "run.h5", start=start)) for start in (0.006, 1.0))
    assert early.times[0] == pytest.approx(exact.times[0], abs=5)
    np.testing.assert_allclose(numbers(early.as_radiated()[0]), numbers(TILTED), atol=3e-3)


def test_an_l_that_lacks_a_mode_is_not_taught(tmp_path):
    record = record_of(write_lvc(tmp_path / "run.h5", keep=lambda ell, m: (ell, m) != (3, 0)))
    assert sorted(record.groups) == [(2, 1), (2, 2), (4, 3), (4, 4)]


@pytest.mark.parametrize(
    "manner", [dict(keep=lambda ell, m: m == ell, conjugate=True), dict(angles=(1.0, 2.0, 0.0), swapped=True)]
)
def test_an_aligned_run_gives_its_strain(tmp_path, manner):
    source = LVCFiles.named([str(write_lvc(tmp_path / "run.h5", TILTED.untilted, **manner))])
    (system,), _ = source.select(BOX, precessing=False)
    modes = source.strain(system.aligned).modes
    assert system.aligned[1:] == pytest.approx((2.0, 0.2, -0.2)) and ((2, 1) in modes) == ("angles" in manner)
    assert (3, 3) in modes and distance(modes, approximant_modes(TILTED.untilted, 1.0)[1]) < 1e-9


@pytest.mark.parametrize(
    ("manner", "reason"),
    [
        (dict(eccentricity=0.1), "its eccentricity is 0.1, and must be below 0.01"),
        (dict(eccentricity="n/a"), "its eccentricity is not known"),
        (dict(object2="NS", old=True), "not two black holes, but BH and NS"),
        (dict(nhatx=None), "its attribute nhatx is missing"),
        (dict(spin1x=np.nan), "its attribute spin1x is missing, or is no finite number"),
        (dict(mass2=0.0), "must be positive"),
        (dict(mass2=0.05), "its mass ratio is 13.3, above --max-q 8"),
        (dict(spin1x=0.9), "it has a spin of 0.97, above --max-spin 0.8"),
        (dict(system=TILTED.untilted), "it has no in-plane spin"),
        (dict(span=slice(-500, None)), "too short"),
        (dict(span=slice(1000)), "M after its peak, and 50 are needed"),
        (dict(keep=lambda ell, m: m != 0), "it lacks one of the five modes"),
        (dict(keep=lambda ell, m: ell == 3), "not a simulation in the LVC format"),
        (dict(LNhaty=1.0), "rad from the stated one"),
        (dict(f_lower_at_1MSUN=1000.0), "and its spins hold at 0.004925"),
        (dict(angles=(np.pi / 2, np.pi / 2, 0)), "the sense of its phase cannot be told"),
    ],
)
def test_a_run_that_cannot_teach_has_its_reason(tmp_path, manner, reason):
    with pytest.raises(UnusableWaveformError, match=reason):
        record_of(write_lvc(tmp_path / "run.h5", **{"keep": lambda ell, m: ell == 2} | manner))


def test_damage_has_its_reason(tmp_path):
    path = write_lvc(tmp_path / "run.h5", keep=lambda ell, m: ell == 2)
    with h5py.File(path, "a") as file:
        file["amp_l2_m1/Y"][5] = np.nan
    with pytest.raises(UnusableWaveformError, match="damaged: amp_l2_m1 must have one finite value"):
        record_of(path)
    with h5py.File(path, "a") as file:
        del file["phase_l2_m-2"]
    with pytest.raises(UnusableWaveformError, match="it lacks the times or the values of phase_l2_m-2"):
        record_of(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(UnusableWaveformError, match="damaged, or not HDF5"):
        record_of(path)


def test_folders_files_and_globs_name_the_same_runs(tmp_path):
    for name in ("a/run.h5", "b/run.h5", "b/deep/other[1].hdf5", "b/notes.txt", "b/._run.h5"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    for patterns in (["."], ["*/run.h5", "b/deep/other[1].hdf5"], ["**/*.h*5", "a"]):
        names = LVCFiles.named([f"{tmp_path}/{pattern}" for pattern in patterns]).files
        assert sorted(names) == ["a/run.h5", "b/run.h5", "other[1]"]
    with pytest.raises(ValueError, match="names no file"):
        LVCFiles.named([f"{tmp_path}/*.hdf"])
