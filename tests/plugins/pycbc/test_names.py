"""Which model answers, whatever name PyCBC knows it by."""

import pickle
from importlib.metadata import entry_points

import numpy as np
import pytest
from pycbc import waveform
from pycbc.waveform import plugin as registry

import _kan_approximant_pycbc
from kan_approximant._approximants import APPROXIMANTS
from kan_approximant.plugins import pycbc as plugin
from tests.plugins.adapters import BINARY, direct, pycbc_grid, pycbc_parameters, pycbc_sequence, usual
from tests.support import assert_same_waveform


@pytest.fixture
def register():
    """Registers four functions under a name, as a user would by hand, for one test."""
    host = waveform.waveform
    tables = host.cpu_fd, host.cpu_td, host.fd_sequence, host._filter_time_lengths, host._filter_ends
    before = [table.copy() for table in tables]

    def add(name, functions):
        for table in tables:
            table.pop(name, None)
        registry.add_custom_waveform(name, functions.fd_waveform, "frequency")
        registry.add_custom_waveform(name, functions.fd_sequence, "frequency", sequence=True)
        registry.add_length_estimator(name, functions.duration)
        registry.add_end_frequency_estimator(name, functions.end_frequency)

    yield add
    for table, contents in zip(tables, before, strict=True):
        table.clear(), table.update(contents)


def answers(binary, name):
    named = pycbc_parameters(binary, name) | {"f_lower": 20.0}
    in_time = waveform.get_td_waveform(**named, delta_t=1 / 1024)[0].numpy()
    scalars = waveform.get_waveform_filter_length_in_time(**named), waveform.get_waveform_end_frequency(**named)
    return pycbc_grid(binary, name), pycbc_sequence(binary, name), in_time, scalars


def test_every_model_has_its_entry_points_and_its_public_class():
    assert tuple(APPROXIMANTS) == _kan_approximant_pycbc._APPROXIMANTS
    assert set(plugin.__all__) >= set(APPROXIMANTS)
    for group in ("fd", "fd_sequence", "length", "end_freq"):
        assert set(entry_points(group=f"pycbc.waveform.{group}").names) >= set(APPROXIMANTS)


@pytest.mark.parametrize("name", ["MyHM", "KAN22", "KANHM"])
def test_a_models_own_functions_give_it_under_any_name(approximant, name, register, said):
    expected, functions = answers(usual(approximant), approximant), getattr(plugin, approximant)
    register(name, functions)
    np.testing.assert_equal(answers(usual(approximant), name), expected)
    assert pickle.loads(pickle.dumps(functions.fd_waveform)) == functions.fd_waveform
    assert not said.records


def test_the_modules_functions_follow_the_name(approximant, said):
    params = waveform.waveform.props(
        None, **pycbc_parameters(usual(approximant), approximant), delta_f=1 / 8, f_lower=20, f_final=512
    )
    assert_same_waveform(plugin.fd_waveform(**params), direct(usual(approximant), approximant))
    assert plugin.duration(**params) == waveform.get_waveform_filter_length_in_time(**params)
    assert not said.records


def test_under_another_name_they_give_kan22_and_say_so(register, said):
    register("MyHM", plugin)
    np.testing.assert_equal(answers(BINARY, "MyHM"), answers(BINARY, "KAN22"))
    for function in ("fd_waveform", "fd_sequence", "duration"):
        assert said.text.count(f"pycbc.{function} is giving KAN22") == 1 and f"KANHM.{function}" in said.text
