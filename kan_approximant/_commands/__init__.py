"""The `kan22` command. Each module here adds its subcommands in `register`, and imports heavy packages late."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from .._version import __version__
from . import catalog, info, training, waveform

COMMANDS = (info, waveform, catalog, training)

# The extra that brings each optional package, where a subcommand does not name its own.
EXTRAS = {"pycbc": "pycbc", "lal": "lalsuite", "lalsimulation": "lalsuite", "matplotlib": "plot", "h5py": "hdf5"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one subcommand. Faults that a user can mend end in one line on standard error, and status 1."""
    parser = argparse.ArgumentParser(prog="kan22", description="The KAN22 binary-black-hole waveform model.")
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.register(subparsers)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        extra = "pycbc" if package == "pycbc" else getattr(options, "extra", EXTRAS.get(package))
        if extra is None:
            raise
        return _fail(f"this command needs {package}: install the '{extra}' extra, pip install '.[{extra}]' in a clone")
    except (ValueError, OSError) as error:
        return _fail(str(error))
    except KeyboardInterrupt:
        return _fail("interrupted", status=130)
    return 0


def _fail(message: str, status: int = 1) -> int:
    print(f"kan22: {message}", file=sys.stderr)
    return status
