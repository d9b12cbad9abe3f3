"""The manual's snippets run, and its links lead somewhere."""

import re

import numpy as np
import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if snippets(page)], ids=lambda page: page.name)
def test_snippets_run(page, request, tmp_path, monkeypatch):
    if any("import jax" in snippet for snippet in snippets(page)):
        request.getfixturevalue("quick_jax")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for snippet in snippets(page):
        exec(compile(snippet, str(page), "exec"), namespace)
    assert len(namespace) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_way_round_pycbc_generate_hwinj(tmp_path, monkeypatch):
    from pycbc.filter import sigma
    from pycbc.types import TimeSeries

    monkeypatch.chdir(tmp_path)
    namespace = {"np": np}
    exec(snippets(ROOT / "docs/pycbc.md")[-1], namespace)
    strain = TimeSeries(np.loadtxt("hwinj_H1.txt"), delta_t=1 / 16384)
    assert sigma(strain, namespace["psd"], 20.0) == pytest.approx(20)
    assert strain.sample_times[strain.abs_arg_max()] == pytest.approx(30, abs=0.03)
