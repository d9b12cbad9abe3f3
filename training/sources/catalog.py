"""The paper's selection from version 3.0.0 of the SXS catalog. It needs the table of metadata, and no waveform."""

from __future__ import annotations

from typing import Any, NamedTuple

import sxs

from .systems import System

TAG = "v3.0.0"
LARGEST_IN_PLANE_SPIN = LARGEST_ECCENTRICITY = 1e-3
LARGEST_Q, LARGEST_SPIN = 8.0, 0.8
DROPPED = {"SXS:BBH:0202": "ends too soon for the window, as the paper found"}

CONNECTION_TIMEOUT = 5.0  # seconds


class Selection(NamedTuple):
    """`cuts` counts the simulations that each cut removed, in order; `dropped` gives reasons by name."""

    total: int
    cuts: dict[str, int]
    systems: list[System]
    dropped: dict[str, str]


def simulations() -> Any:
    """The table, as sxs's own mapping, made the one that sxs uses from here on."""
    if not (sxs.sxs_directory("cache") / f"simulations_{TAG}.bz2").exists():
        require_server(sxs.Simulations.url.format(tag=TAG), f"The table of SXS catalog {TAG} is")
    try:
        table = sxs.Simulations.load(tag=TAG)
    except RuntimeError as error:
        raise OSError(f"could not download the table of SXS catalog {TAG}: {error.__cause__}") from error
    # sxs keeps the first catalog that a process loads, and ignores the tag after that.
    return table if getattr(table, "tag", None) == TAG else sxs.Simulations.reload(tag=TAG)


def require_server(url: str, subject: str) -> None:
    """Raise an OSError at once, with advice, unless `url` could be asked for. sxs itself would wait without end."""
    import requests

    if not sxs.read_config("download", True):
        problem = f"downloads are turned off in {sxs.sxs_directory('config') / 'config.json'}"
    else:
        try:
            requests.head(url, timeout=CONNECTION_TIMEOUT)
            return
        except requests.RequestException as error:
            problem = f"the server cannot be reached ({type(error).__name__})"
    raise OSError(
        f"{subject} not in the cache {sxs.sxs_directory('cache')}, and {problem}. Run this where downloads work,"
        " or copy the sxs cache from such a machine and point SXSCACHEDIR at it"
    )


def entry(name: str) -> Any:
    """One simulation's metadata."""
    table = simulations()
    if name not in table:
        raise ValueError(f"{name} is not in SXS catalog {TAG}")
    return table[name]


def system_of(name: str) -> System:
    """A simulation's parameters at its reference time, with the heavier body first."""
    metadata = entry(name)
    spins = (float(metadata[f"reference_dimensionless_spin{body}"][2]) for body in (1, 2))
    return System.ordered(name, float(metadata["reference_mass_ratio"]), *spins)


def select() -> Selection:
    """Apply the paper's cuts. A NaN fails every one of them."""
    frame = simulations().dataframe
    ratio = frame["reference_mass_ratio"]
    tests = {
        "not two black holes": frame["object_types"] == "BHBH",
        "deprecated": ~frame["deprecated"].astype(bool),
        f"an in-plane spin of {LARGEST_IN_PLANE_SPIN:g} or more": (frame["reference_chi1_perp"] < LARGEST_IN_PLANE_SPIN)
        & (frame["reference_chi2_perp"] < LARGEST_IN_PLANE_SPIN),
        "eccentricity not known": frame["reference_eccentricity_bound"].notna(),
        f"eccentricity not below {LARGEST_ECCENTRICITY:g}": frame["reference_eccentricity_bound"]
        < LARGEST_ECCENTRICITY,
        f"mass ratio above {LARGEST_Q:g}": (ratio <= LARGEST_Q) & (ratio >= 1 / LARGEST_Q),
        f"a spin above {LARGEST_SPIN:g}": (frame["reference_chi1_mag"] <= LARGEST_SPIN)
        & (frame["reference_chi2_mag"] <= LARGEST_SPIN),
    }
    kept, cuts = set(frame.index), {}
    for reason, passed in tests.items():
        failed = kept - set(frame.index[passed.to_numpy(dtype=bool)])
        cuts[reason], kept = len(failed), kept - failed
    dropped = {name: reason for name, reason in DROPPED.items() if name in kept}
    return Selection(len(frame), cuts, [system_of(name) for name in sorted(kept - set(dropped))], dropped)
