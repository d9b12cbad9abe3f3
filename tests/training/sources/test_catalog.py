import numpy as np
import pytest
import sxs

from benchmarks.mismatch.one_mode import compare
from benchmarks.references.waveforms import REAL_RUN, real_run
from kan_approximant._commands import main
from kan_approximant._physics.harmonics import MODES
from kan_approximant._physics.remnant import remnant
from kan_approximant.training.data.conditioning import Conditioning
from kan_approximant.training.data.split import clusters, partition
from kan_approximant.training.sources import catalog
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.simulations import SXS, StandIn
from kan_approximant.training.sources.systems import System, binaries
from kan_approximant.training.study.resolution import LEVELS, files_of, resolution_study, sample_of
from tests.training.stand_in_cache import row, write_table


def test_the_papers_selection_and_split(real_cache, capsys):
    assert main(["catalog"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "461 selected 1 dropped: SXS:BBH:0202" in printed
    assert "280 train 75 validation 75 test 30 stress" in printed

    selection = catalog.select()
    systems, splits = selection.systems, partition(selection.systems)
    assert sum(selection.cuts.values()) + 461 == selection.total == 4170
    assert sum(catalog.entry(system.name)["reference_mass_ratio"] < 1 for system in systems) in (33, 34)
    assert partition(systems[::-1]) == splits
    set_of = {system: name for name, members in splits.items() for system in members}
    assert len(set_of) == 460
    assert all(len({set_of[systems[index]] for index in group}) == 1 for group in clusters(systems))

    mass, spin = remnant(binaries(systems))
    entries = [catalog.entry(system.name) for system in systems]
    mass_error = np.abs(mass - [entry["remnant_mass"] for entry in entries])
    spin_error = np.abs(spin - [entry["remnant_dimensionless_spin"][2] for entry in entries])
    assert np.median(mass_error) < 3e-4 and mass_error.max() < 5e-3
    assert np.median(spin_error) < 5e-3 and spin_error.max() < 3e-2


def test_every_run_resolves_to_listed_files_at_every_resolution(real_cache):
    selection = catalog.select()
    systems, unprefixed = [*selection.systems, *map(catalog.system_of, selection.dropped)], 0
    assert len(systems) == 461
    for system in systems:
        metadata = catalog.entry(system.name)
        for source, level in zip(LEVELS, sorted(metadata["lev_numbers"], reverse=True), strict=False):
            files = source.files(system)
            assert len(files) == 2 + (source.levels_down > 0)
            # Where sxs itself looks.
            stem = sxs.simulations.simulation.search_prefixes(
                "Strain_N2", system.name, f"Lev{level}", metadata["files"], ".h5"
            )
            assert files[0].path == real_cache / f"{system.name}v3.0/{stem}.h5"
            unprefixed += stem == "Strain_N2"
            for file in files:
                listed = metadata["files"][file.path.name]
                assert (file.url, file.size, f"md5:{file.md5}") == (listed["link"], listed["size"], listed["checksum"])
    assert unprefixed == 12


def test_the_resolution_sample(real_cache):
    splits = partition(catalog.select().systems)
    sample = sample_of(splits, catalog.simulations())
    assert len(set(sample)) == 50 and set(sample) <= {*splits["train"], *splits["validation"]}
    assert all(len(files_of([system])) in (5, 8) for system in sample)
    assert {1, 2, 3, 4, 8} <= {round(system.q) for system in sample}


def test_the_real_simulations_modes_are_those_that_sxs_gives(real_cache):
    system = catalog.system_of(REAL_RUN)
    strain = SXS(levels_down=1, higher=True).strain(system)
    assert strain.times[0] == pytest.approx(910, abs=2)  # Lev2's own reference time; the table's is 553
    theirs = sxs.load(str(real_cache / f"{REAL_RUN}v3.0/Lev2:Strain_N2.h5"), metadata={})[-len(strain.times) :]
    assert list(strain.modes) == list(MODES)
    for mode, ours in strain.modes.items():
        stored = np.array(theirs.data[:, theirs.index(*mode)])
        # The memory is removed up to l = 4. The odd modes of this run are noise.
        memory = 0.03 * np.linalg.norm(stored) if mode[0] <= 4 else 0.0
        assert np.linalg.norm(ours - stored) <= memory + 1e-10 or (mode[1] % 2 and np.abs(ours).max() < 1e-4), mode
        print(
            mode, np.linalg.norm(ours - stored) / np.linalg.norm(stored), abs(ours - stored).max() / abs(stored).max()
        )


def test_the_real_simulation(real_cache):
    system = catalog.system_of(REAL_RUN)
    strain = SXS().strain(system)
    assert strain.times[0] >= catalog.entry(REAL_RUN)["reference_time"]
    assert strain.amplitude[-10:].max() < 1e-5  # with its memory it ends at 1.4e-4

    scores = {name: values[0] for name, values in compare(real_run()).items()}
    assert scores["KAN22"] <= 2.7e-5
    assert scores["IMRPhenomXAS"] == pytest.approx(3.4e-5, rel=0.1)
    assert scores["IMRPhenomD"] == pytest.approx(1.6e-4, rel=0.1)

    report = resolution_study([system, catalog.system_of("SXS:BBH:1132")], Conditioning())
    assert report["systems"] == [REAL_RUN] and list(report["left_out"]) == ["SXS:BBH:1132"]
    assert list(report["three_resolutions"]["no_third"]) == [REAL_RUN]
    assert 1e-9 < report["median_and_p90_up_to"]["1.25"]["mismatch"][0] < 1e-5

    stand_in = StandIn(Approximant("IMRPhenomT")).strain(system)
    assert 0.99 < stand_in.times[0] / strain.centred().times[0] <= 1


def test_another_catalog_was_loaded_first(sxs_cache):
    write_table(sxs_cache, {"SXS:BBH:0001": row(1.0, 0, 0)}, tag="v3.0.9")
    write_table(sxs_cache, {"SXS:BBH:0002": row(2.0, 0, 0)})
    assert sxs.load("simulations", tag="3.0.9", download=False).tag == "v3.0.9"
    assert [system.name for system in catalog.select().systems] == ["SXS:BBH:0002"]
    assert "v3.0.0" in SXS().description


def test_eccentricity_bounds_and_absent_names(sxs_cache):
    bounds = {"SXS:BBH:0001": "<1e-4", "SXS:BBH:0002": "<2e-3", "SXS:BBH:0003": float("nan")}
    write_table(sxs_cache, {name: row(1.0, 0, 0, reference_eccentricity=bound) for name, bound in bounds.items()})
    selection = catalog.select()
    assert [system.name for system in selection.systems] == ["SXS:BBH:0001"]
    assert {reason: count for reason, count in selection.cuts.items() if count} == {
        "eccentricity not known": 1,
        "eccentricity not below 0.001": 1,
    }
    with pytest.raises(ValueError, match="SXS:BBH:9999 is not in SXS catalog v3.0.0"):
        catalog.system_of("SXS:BBH:9999")


def test_masses_and_spins_are_reordered_together(sxs_cache):
    write_table(sxs_cache, {"SXS:BBH:0001": row(0.9999, 0.5, -0.3)})
    assert catalog.select().systems == [System("SXS:BBH:0001", 1 / 0.9999, -0.3, 0.5)]


@pytest.mark.parametrize("command", [["catalog"], ["dataset", "set.h5"], ["study", "study"]])
def test_no_cache_and_no_downloads(sxs_cache, command, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(command) == 1
    assert "is not in the cache" in (error := capsys.readouterr().err) and "SXSCACHEDIR" in error
