"""Beside the real ripple. `python -m tests.plugins.test_ripple` records its waveforms again."""

import json
import re
from importlib.metadata import version
from types import SimpleNamespace

import jax
import numpy as np
import pytest
import ripplegw

import kan_approximant
from benchmarks.speed import gradients
from kan_approximant import ParameterError
from kan_approximant._approximants import APPROXIMANTS
from kan_approximant.plugins.ripple import KAN22, KANHM, KANPHM
from tests.jax_support import QUICK_TO_COMPILE
from tests.support import FIXTURES, assert_same_waveform
from tests.tilted import IN_PLANE, P

pytestmark = pytest.mark.usefixtures("x64", "quick_jax")

FREQUENCIES = np.arange(20.0, 120.0)
SOURCE = 45.0, 15.0, 0.3, -0.2, 400.0, 1.1, 0.4
PARAMETERS = {"M_c": 675**0.6 / 60**0.2, "eta": 0.1875, "s1_z": 0.3, "s2_z": -0.2}
PARAMETERS |= {"d_L": 400.0, "phase_c": 0.4, "iota": 1.1}
TILTED = PARAMETERS | {f"s{name[3]}_{name[4]}": P[name] for name in IN_PLANE}


def from_ripple(name):
    """One call with higher modes takes a minute, even in this, the quickest way. So each version's answer is kept."""
    with jax.enable_x64(True), jax.disable_jit():
        return ripplegw.waveform(name, f_ref=30.0)(jax.numpy.asarray(FREQUENCIES), TILTED)


@pytest.mark.parametrize(("name", "rival"), gradients.PAIRS.items())
def test_it_stands_where_ripples_model_does(name, rival):
    ours, theirs = (ripplegw.waveform(each, f_ref=30.0) for each in (name, rival))
    assert ours.parameter_names == theirs.parameter_names and ours.f_ref == theirs.f_ref
    assert ripplegw.get_waveform_metadata(name) == ripplegw.get_waveform_metadata(rival) | {
        "highest_mode": {"KAN22": 2, "KANHM": 5, "KANPHM": 5}[name]
    }
    assert all(isinstance(ours, kind) for kind in type(theirs).__mro__[1:])
    found = (jax.jit(ours, compiler_options=QUICK_TO_COMPILE) if APPROXIMANTS[name].modes else ours)(
        FREQUENCIES, {key: TILTED[key] for key in theirs.parameter_names}
    )
    recording = FIXTURES / f"ripple-{version('ripplegw')}-{rival}.npz"
    expected = dict(np.load(recording)) if recording.exists() else from_ripple(rival)
    assert found.keys() == expected.keys()
    # Precessing models drift apart in phase away from f_ref. Near it, other axes for the spins would cost 0.3 or more.
    near = abs(FREQUENCIES - 30) <= (5 if APPROXIMANTS[name].precessing else np.inf)
    for key in expected:  # with no freedom in time or phase; leaving out the higher modes would cost 0.2
        assert np.linalg.norm((found[key] - expected[key])[near]) < 0.1 * np.linalg.norm(expected[key][near])
        assert np.linalg.norm(abs(found[key]) - abs(expected[key])) < 0.1 * np.linalg.norm(expected[key])
    spins = {key: P[key] for key in IN_PLANE if APPROXIMANTS[name].precessing}
    direct = kan_approximant.waveform(FREQUENCIES, *SOURCE, 30.0, modes=APPROXIMANTS[name].modes, **spins)
    assert_same_waveform([found["p"], found["c"]], direct, 1e-6, 1e-6)


def test_amplitude_and_phase_make_the_strain_as_in_ripple():
    model = KAN22(30.0)
    face_on = model(FREQUENCIES, PARAMETERS | {"iota": 0.0})["p"]
    assert_same_waveform(model.strain(FREQUENCIES, PARAMETERS), -face_on)
    assert_same_waveform(model.at_unit_distance(FREQUENCIES, PARAMETERS | {"iota": 0.0})["p"], 400 * face_on)
    assert np.abs(np.diff(model.phase(FREQUENCIES, PARAMETERS), 2)).max() < 1


@pytest.fixture(scope="module")
def traced():
    """KAN22's h+ and its slope in eta, compiled once, for a batch of (eta, f_ref, s1_x, lambda_1)."""

    def with_slope(row):
        model, others = KAN22(row[1]), PARAMETERS | {"s1_x": row[2], "lambda_1": row[3]}
        return jax.jvp(lambda eta: model(FREQUENCIES, others | {"eta": eta})["p"], (row[0],), (1.0,))

    with jax.enable_x64(True), pytest.warns(UserWarning) as caught:
        compiled = jax.jit(jax.vmap(with_slope)).lower(np.ones((2, 4))).compile(QUICK_TO_COMPILE)
    return lambda *rows: np.moveaxis(compiled(np.array(rows, float)), 1, 0), [str(each.message) for each in caught]


def test_equal_mass_has_finite_slopes_and_beyond_it_is_nan(traced):
    assert np.isfinite(traced[0]((0.25, 20, 0, 0), (np.nextafter(0.25, 1), 20, 0, 0))).all()
    assert np.isnan(traced[0]((0.26, 20, 0, 0), (0.01, 20, 0, 0))).all()


def test_a_traced_reference_frequency(traced):
    found = traced[0]((0.1875, 25, 0, 0), (0.1875, 70, 0, 0))[:, 0]
    assert_same_waveform(found, kan_approximant.waveform(FREQUENCIES, *SOURCE, [25, 70])[0], 1e-6, 1e-6)
    assert np.isnan(traced[0]((0.1875, 0, 0, 0), (0.1875, -20, 0, 0))).all()


@pytest.mark.parametrize("kind", [KAN22, KANHM, KANPHM])
@pytest.mark.parametrize("f_ref", [0, 0.0, None, np.zeros(()), -1.0])
def test_a_reference_frequency_that_would_follow_the_grid_is_refused(kind, f_ref):
    with pytest.raises(ParameterError, match="f_ref = "):
        kind(f_ref)
    model = kind()
    model.f_ref = f_ref
    with pytest.raises(ParameterError, match="f_ref = "):
        model(FREQUENCIES, TILTED)


@pytest.mark.parametrize("name", ["s1_x", "s1_y", "s2_x", "s2_y", "lambda_2", "lambda_tilde", "delta_lambda_tilde"])
def test_physics_that_the_adapter_lacks_is_refused(name):
    for method in (KAN22(), KANHM(), KAN22().amplitude, KAN22().phase, KAN22().strain, KANHM().at_unit_distance):
        with pytest.raises(ParameterError, match=f"{name} = 0.3 is refused" + ".*KANPHM" * name.startswith("s")):
            method(FREQUENCIES, PARAMETERS | {name: 0.3})
    model = KAN22(30.0)
    np.testing.assert_array_equal(model(FREQUENCIES, PARAMETERS | {name: 0})["p"], model(FREQUENCIES, PARAMETERS)["p"])


def test_if_it_is_traced_it_gets_a_warning_and_nan(traced):
    evaluate, warned = traced
    assert np.isnan(evaluate((0.2, 20, 0.3, 0), (0.2, 20, 0, 300))).all()
    assert all(any(f"NaN wherever {name} is not 0" in message for message in warned) for name in ("s1_x", "lambda_1"))


def as_jim_calls(model, parameters, **settings):
    """A stand-in, for where test_jim.py cannot run."""
    module = {"__name__": "jimgw.core.single_event.likelihood"}
    exec("def _evaluate(self, *arguments): return self.waveform(*arguments)", module)
    jax.eval_shape(lambda: module["_evaluate"](SimpleNamespace(waveform=model, **settings), FREQUENCIES, parameters))


@pytest.mark.parametrize(
    ("settings", "warning"),
    [({"phase_marginalization": True}, r"exp\(2 i phase\)"), ({"highest_mode": 2}, "highest_mode=5")],
)
def test_a_caller_like_jims_likelihood_is_warned(settings, warning):
    with pytest.warns(UserWarning, match=warning):
        as_jim_calls(KANHM(30.0), PARAMETERS, **settings)


def test_with_precession_it_may_not_marginalise_over_the_phase():
    with pytest.raises(ParameterError, match="KANPHM is refused here: phase_marginalization"):
        as_jim_calls(KANPHM(30.0), TILTED, phase_marginalization=True)
    with pytest.warns(UserWarning, match="highest_mode=5"):
        as_jim_calls(KANPHM(30.0), TILTED, highest_mode=4)


@pytest.mark.parametrize(
    ("options", "parameters", "message"),
    [
        ({}, PARAMETERS, "'s1_x' is missing; the model takes M_c, eta, s1_x"),
        ({}, TILTED | {"lambda_1": 300.0}, "KANPHM has no tides"),
        ({}, TILTED | {"spin1x": 0.3}, "takes in-plane spin from s1_x"),
        ({"max_nodes": 100}, TILTED, "max_nodes = 100 is too few"),
        ({"max_nodes": 0.5}, None, "max_nodes = 0.5 must be"),
        ({"model": kan_approximant.load_model(FIXTURES / "model-v2.npz")}, None, "has no precessing part"),
    ],
)
def test_what_the_precessing_model_refuses(options, parameters, message):
    with pytest.raises(ParameterError, match=message):
        ripplegw.waveform("KANPHM", **options)(FREQUENCIES, parameters)


def test_refusals():
    with pytest.raises(ParameterError, match="'s1_z' is missing"):
        KAN22()(FREQUENCIES, {"M_c": 30.0, "eta": 0.2})
    with pytest.raises(ParameterError, match="no higher modes"):
        KANHM(model=kan_approximant.load_model("kan22-b2c140dd"))


def test_the_benchmark_times_a_compiled_batch(monkeypatch):
    monkeypatch.setenv("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")
    (found,) = gradients.measure(["KAN22"], "value", 1, gradients.Limits()).values()
    assert 0 < found["binary"] < found["compile"]


def test_the_benchmark_reports_what_does_not_compile_and_keeps_other_figures(tmp_path):
    path, (rival, other) = tmp_path / "results/gradients.json", gradients.OTHER_RIVALS["KANPHM"]
    path.parent.mkdir()
    kept = {"KANPHM, value": {other: {"compile": 12.3, "binary": 1e-3}}}
    path.write_text(json.dumps(gradients.circumstances_of_run() | {"seconds": kept}))
    gradients.main(["--docs", str(tmp_path), "--models", rival, "--of", "gradient", "--seconds", "1"])
    page = (tmp_path / "jax.md").read_text("utf-8")
    assert re.search(f"{rival} . gradient .* over 1 s", page) and re.search(f"{other} . value .* 1,000 .* 12.3", page)


if __name__ == "__main__":
    for rival in gradients.PAIRS.values():
        np.savez(FIXTURES / f"ripple-{version('ripplegw')}-{rival}.npz", **from_ripple(rival))
