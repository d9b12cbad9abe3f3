"""Records the second release's answers, pickles and files. They never change; run this only to add to the program.

In a checkout of 48ee8c0, with today's tests/release and tests/fixtures:  python -m tests.release.second.recording
"""

import contextlib
import importlib
import inspect
import json
import pickle
import shutil
import subprocess
import tempfile
from pathlib import Path

import dill

from tests.release import program as first
from tests.release.recording import MODULES, plain, vocabulary
from tests.release.second import program
from tests.release.second.program import FIXTURES, HERE

NEW_MODULES = ["kan_approximant.jax", "kan_approximant.plugins.ripple"]


def public_objects():
    modules = map(importlib.import_module, MODULES + NEW_MODULES)
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def own_vocabulary():
    """The first's kinds of word, and our classes' own methods with their arguments."""
    words = {*vocabulary(first), *(name.rpartition(".")[2] for name in public_objects())}
    for value in public_objects().values():
        members = {"": value} if inspect.isfunction(value) else {}
        for base in value.__mro__ if isinstance(value, type) and not issubclass(value, tuple) else ():
            members |= vars(base) if base.__module__.startswith("kan_approximant") else {}
        for name, member in members.items():
            if name in ("__init__", "__call__") or not name.startswith("_"):
                words |= {name, *(inspect.signature(member).parameters if inspect.isfunction(member) else ())}
    return sorted(words - {"", "self", "kwargs", "__init__", "__call__"})


def write_pickles():
    """Each object has been used, so that whatever it keeps from a call is in the file."""
    from lalsimulation.gwsignal import GenerateFDWaveform

    from kan_approximant.plugins import gwsignal, ripple

    likelihoods = {
        "KAN22": program.small_likelihood("kan22", phase_marginalization=True, time_marginalization=True),
        "KANHM": program.small_likelihood("kanhm"),
    }
    generators = {"KAN22": gwsignal.KAN22(), "KANHM": gwsignal.KANHM()}
    binary, band, _ = program.gwsignal_binary()
    for name in likelihoods:
        program.log_likelihoods(likelihoods[name])
        GenerateFDWaveform(binary | band, generators[name])
    objects = {
        "by name": {name: value for name, value in public_objects().items() if callable(value)},
        "likelihoods": likelihoods,
        "generator": likelihoods["KANHM"].waveform_generator,
        "gwsignal": generators,
        "ripple": {"KAN22": ripple.KAN22(25.0), "KANHM": ripple.KANHM(25.0)},
    }
    (HERE / "objects.pickle").write_bytes(dill.dumps(objects))
    (HERE / "model.pickle").write_bytes(pickle.dumps((program.load_model(), program.load_model().modes)))


def write_files():
    """The formats of which tests/fixtures had no file."""
    from kan_approximant.training.data.building import _write_part
    from kan_approximant.training.data.conditioning import Conditioning
    from kan_approximant.training.jobs import plan_for
    from kan_approximant.training.sources.merger_shapes import SHAPES_PATH
    from kan_approximant.training.sources.systems import System

    for name, arguments in program.WAVEFORM_FILES.items():
        assert program.kan22("waveform", FIXTURES / name, *program.FLAGS, *arguments)[0] == 0
    shutil.copy(SHAPES_PATH, FIXTURES / "merger-shapes-v1.npz")
    plan, system = plan_for("IMRPhenomTHM", Conditioning(), None, at_catalog=False), System("one", 3.0, 0.3, -0.5)
    _write_part(FIXTURES / "training-part-v2.h5.parts" / plan.part_name(system), plan.record(system))


def record():
    product = ["kan_approximant", "plugins", "training"]
    if subprocess.run(["git", "diff", "--quiet", "48ee8c0", "--", *product]).returncode or not Path.cwd().samefile(
        Path(first.kan_approximant.__file__).parents[1]
    ):
        raise SystemExit("the package in use is not the second release")
    write_pickles()
    write_files()
    lines = [f'"vocabulary": {json.dumps(own_vocabulary())}']
    for part in program.PARTS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            answers = [f"  {json.dumps(label)}: {json.dumps(plain(answer))}" for label, answer in part()]
        lines.append(f'"{part.__name__}": {{\n' + ",\n".join(answers) + "\n}")
    (HERE / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record()
