"""Records the first release's answers and pickles. They never change; run this only to add to the program.

With d26eaa8 installed, and the catalog's table in the cache of sxs:  python tests/release/recording.py
"""

import importlib
import inspect
import json
import os
import pickle
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import numpy as np

HERE = Path(__file__).resolve().parent
ANSWERS = HERE / "answers.json"
MODULES = [f"kan_approximant{name}" for name in ("", ".torch", ".plugins.pycbc", ".plugins.bilby", ".plugins.gwsignal")]
COMMANDS = ["info", "waveform", "catalog", "dataset", "train", "study", "rebuild"]

# A model's pickle is its path. This one stands for an install that has been removed since.
REMOVED_INSTALL = "/removed/site-packages/kan_approximant/data/kan22.npz"


def plain(answer):
    """The answer as JSON can hold it."""
    if isinstance(answer, Mapping):
        return {key: plain(value) for key, value in answer.items()}
    if isinstance(answer, list | tuple):
        return [plain(value) for value in answer]
    if isinstance(answer, np.ndarray | np.complexfloating):
        values = np.ravel(answer)
        parts = np.concatenate([values.real, values.imag]) if np.iscomplexobj(values) else values
        return {"array": f"{answer.dtype} {answer.shape}", "values": [float(f"{part:.12g}") for part in parts]}
    return answer.item() if isinstance(answer, np.generic) else answer


def public_objects():
    modules = map(importlib.import_module, MODULES)
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def vocabulary(program):
    """Every public name, argument and flag, as the installed package reports them."""
    objects = public_objects()
    functions = [*filter(inspect.isfunction, objects.values()), program.Model.waveform]
    words = {name.rpartition(".")[2] for name in objects}
    words |= {name for function in functions for name in inspect.signature(function).parameters}
    words |= {name for name in dir(program.load_model()) if not name.startswith("_")}
    for command in ([], *([name] for name in COMMANDS)):
        words |= {*command, *re.findall(r"(?<![\w-])--?[a-z][\w-]*", program.kan22(*command, "--help")[1])}
    return sorted(words - {"self", "kwargs"})


def pickled_objects(program):
    from pycbc.waveform import get_fd_waveform

    objects = {name: value for name, value in public_objects().items() if callable(value)}
    shipped, own = program.Model(program.load_model().path), program.Model(program.FIXTURES / "model-v1.npz")
    shipped.path, own.path = REMOVED_INSTALL, "own-model.npz"
    objects |= {"shipped model": shipped, "own model": own, "method": shipped.waveform}
    objects |= {"UniformGrid": program.UniformGrid(0.25, 4097), "Domain": shipped.limits}
    for name, kind in public_objects().items():
        if isinstance(kind, type) and issubclass(kind, Exception):
            objects[f"a {kind.__name__}"] = kind(name)
    for name, masses in {"PyCBC's domain error": (63, 3), "PyCBC's band error": (3000, 3000)}.items():
        try:
            get_fd_waveform(approximant="KAN22", mass1=masses[0], mass2=masses[1], delta_f=1, f_lower=20)
        except ValueError as error:
            objects[name] = error
    objects["generator"] = objects["kan_approximant.plugins.gwsignal.KAN22"]()
    return objects


def as_before_the_removal():
    from kan_approximant._model import SHIPPED_MODEL, read_model

    def read(path):
        return read_model(SHIPPED_MODEL if path == REMOVED_INSTALL else path)

    return mock.patch("kan_approximant._model.read_model", read)


def record():
    import program

    if hasattr(program.kan_approximant, "modes"):
        raise SystemExit("the installed package is not the first release")
    (HERE / "objects.pickle").write_bytes(pickle.dumps(pickled_objects(program)))
    lines = [f'"vocabulary": {json.dumps(vocabulary(program))}']
    for part in program.PARTS:
        with tempfile.TemporaryDirectory() as folder, as_before_the_removal():
            os.chdir(folder)
            answers = [f"  {json.dumps(label)}: {json.dumps(plain(answer))}" for label, answer in part()]
            os.chdir(HERE)
        lines.append(f'"{part.__name__}": {{\n' + ",\n".join(answers) + "\n}")
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record()
