import itertools
import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests/fixtures"


def run(*command, with_errors=False, **options):
    """Run a program of this environment, and return what it printed."""
    program = Path(sys.executable).with_name(command[0])
    environment = os.environ | {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run([program, *map(str, command[1:])], capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr * with_errors


def run_limited(limit, size, *command, cpu_seconds=60):
    """Run a program of this environment under a limit of `resource`, and return the finished process."""

    def cap():
        resource.setrlimit(limit, (size, size))
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))

    # Under a limit on file size, it would leave truncated bytecode that breaks every later import.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1" * (limit == resource.RLIMIT_FSIZE)}
    program = Path(sys.executable).with_name(command[0])
    return subprocess.run([program, *command[1:]], capture_output=True, text=True, env=environment, preexec_fn=cap)


def corners(domain):
    return list(itertools.product((1.0, domain.mass_ratio), *[(-domain.spin, domain.spin)] * 2))


def masses(total, q):
    return total * q / (1 + q), total / (1 + q)


def random_binaries(seed, count, domain, totals=(4.0, 400.0)):
    """Rows of mass1, mass2, chi1, chi2, with the domain's corners first."""
    random = np.random.default_rng(seed)
    inside = random.uniform([1, -domain.spin, -domain.spin], [domain.mass_ratio, domain.spin, domain.spin], (count, 3))
    q, chi1, chi2 = np.concatenate([corners(domain), inside]).T
    return np.column_stack([*masses(np.exp(random.uniform(*np.log(totals), len(q))), q), chi1, chi2])


def assert_same_waveform(actual, expected, phase=1e-8, amplitude=1e-8):
    """Bin by bin, with no maximisation over time or phase."""
    actual, expected = np.asarray(actual), np.asarray(expected)
    assert actual.shape == expected.shape
    live = expected != 0
    assert live.any()
    np.testing.assert_array_equal(actual != 0, live)
    ratio = actual[live] / expected[live]
    assert np.abs(np.angle(ratio)).max() < phase
    assert np.abs(np.abs(ratio) - 1).max() < amplitude
