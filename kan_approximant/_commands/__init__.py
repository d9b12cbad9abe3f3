"""The `kan22` command. Each subcommand's module adds it in `register`, and imports heavy packages late."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from .._version import __version__
from . import catalog, compare, info, training, waveform
from .messages import explanation, say, warnings_as_lines

COMMANDS = (info, waveform, compare, catalog, training)

NEGATIVE_NUMBER = re.compile(r"[-\N{MINUS SIGN}\N{EN DASH}](\.?\d.*|inf(inity)?|nan)", re.IGNORECASE)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"{message}; see {self.prog} --help")
        raise SystemExit(2)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one subcommand. Faults that a user can mend end in one line on standard error, and status 1."""
    parser = Parser(prog="kan22", description="The KAN22, KANHM and KANPHM binary-black-hole waveform models.")
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.register(subparsers)
    options = parser.parse_args(_with_negatives_attached(sys.argv[1:] if arguments is None else arguments))
    try:
        with warnings_as_lines():
            options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except Exception as error:
        if (message := explanation(error, getattr(options, "extra", None))) is None:
            raise
        say(message)
        return 1
    return 0


def _with_negatives_attached(arguments: Sequence[str]) -> list[str]:
    """`--chi1 -1e-3` as `--chi1=-1e-3`: argparse takes such a number for an option. A typeset minus counts too."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--\w[\w-]*", joined[-1]) and NEGATIVE_NUMBER.fullmatch(argument):
            joined[-1] += f"=-{argument[1:]}"
        else:
            joined.append(argument)
    return joined
