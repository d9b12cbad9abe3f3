"""The strain around GW150914, from the Gravitational Wave Open Science Center."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from gwpy.timeseries import TimeSeries

MERGER = 1126259462.42  # GPS seconds
DETECTORS = ("H1", "L1")


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """A command line that asks where the strain is."""
    default = Path(os.environ["KAN22_DATA"], "gw150914") if os.environ.get("KAN22_DATA") else None
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--strain",
        type=Path,
        default=default,
        required=default is None,
        help="a folder with GWOSC's 32 s HDF5 files at 4096 Hz (default: $KAN22_DATA/gw150914)",
    )
    return parser


def read_strain(folder: Path, detector: str) -> TimeSeries:
    """One detector's 32 s."""
    pattern = f"{detector[0]}-{detector}_*-32.hdf5"
    path = next(folder.glob(pattern), None)
    if path is None:
        raise SystemExit(f"no file in {folder} matches {pattern}: get it from https://gwosc.org/events/GW150914/")
    return TimeSeries.read(path, format="hdf5.gwosc")
