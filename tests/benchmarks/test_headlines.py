"""The README's figures are those that the benchmarks recorded."""

import json
import shutil

from benchmarks.reports import headlines
from tests.support import ROOT

README = ROOT / "README.md"


def rewritten(tmp_path, docs):
    headlines.main(["--docs", str(docs), "--readme", str(shutil.copy(README, tmp_path))])
    return (tmp_path / README.name).read_text()


def test_the_readme_is_up_to_date(tmp_path):
    assert rewritten(tmp_path, ROOT / "docs") == README.read_text(), "run python -m benchmarks.reports.headlines"


def test_no_table_of_figures_is_left_outside_them():
    section = README.read_text().partition("## Headline figures")[2].partition("\n## ")[0]
    above, _, rest = section.partition("<!-- headlines -->")
    assert rest and "|" not in above + rest.partition("<!-- end -->")[2]


def test_a_new_result_changes_them(tmp_path):
    shutil.copytree(ROOT / "docs/results", tmp_path / "results")
    path = tmp_path / "results/gw150914.json"
    runs = {"KAN22": {"seconds": 10}, "IMRPhenomXAS": {"seconds": 770}}
    path.write_text(json.dumps(json.loads(path.read_text()) | runs))
    assert "| the whole analysis of GW150914 | 77 |" in rewritten(tmp_path, tmp_path)
