"""The rehearsal itself: three runs of the same `kan22 study`, and a search with the model that comes out."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kan_approximant._files.model_file import read_model
from kan_approximant.training.data.split import partition
from kan_approximant.training.sources.catalog import TABLE_MEMBER, select
from kan_approximant.training.study.resolution import sample_of
from kan_approximant.training.study.study import MODEL, REPORT

from ..reports.pages import ROOT
from . import server as faults
from .mirror import publish, write_runs
from .server import Server, serving

SLOW_ANSWER, TIMEOUT = 5.5, 7.0  # seconds
FAULTS = (
    [faults.refusal(429, retry_after=2)],
    [faults.refusal(503), faults.refusal(503)],
    [faults.web_page],
    [faults.link_as_body],
    [faults.corrupted],
    [faults.stalled],
    [faults.cut_short],
    [faults.redirected],
)
FILES_PER_FAULT = 25  # at the most; a small table gets each fault once


def rehearse(folder: Path, table: Mapping[str, Any], data: Path, options: Sequence[str]) -> dict[str, Any]:
    """Run `kan22 study folder/study *options` on `table`, and return what happened. Its output goes to `folder`/*.log.

    The first run is killed half-way through its downloads, and a file that it cached is then damaged. The second must
    reach the figures, and fail for want of one file of the resolution study. The third must fetch that file alone.
    """
    systems, cache, study = select(table).systems, folder / "cache", folder / "study"
    if cache.exists() or study.exists():
        raise SystemExit(f"the rehearsal starts from nothing: delete {cache} and {study}")
    compared = [system.name for system in sample_of(partition(systems), table)]
    write_runs(folder / "mirror", table, systems, compared)
    command = [str(Path(sys.executable).with_name("kan22")), "study", str(study), *options]
    with serving() as server:
        publish(server, table, folder / "mirror", data / "sxs_cache")
        environment = environment_for(server, cache) | {"KAN22_SXS_TIMEOUT": str(TIMEOUT)}
        withheld = _plant_faults(server, table, compared[0], folder / "mirror")
        injected = sum(map(len, server.faults.values()))

        def start(log: str) -> subprocess.Popen[bytes]:
            with open(folder / log, "wb") as output:
                return subprocess.Popen(command, env=environment, stdout=output, stderr=output)

        with start("killed.log") as process:
            while process.poll() is None and len(server.asked) < len(systems):
                time.sleep(0.002)
            process.kill()
        cached = sorted(cache.glob("*/[!.]*.h5"))
        expect(process.returncode < 0 and bool(cached), "the first run to be killed part-way", folder / "killed.log")
        cached[0].write_text("<html></html>")

        status = start("resumed.log").wait()
        expect(status == 1 and (study / REPORT).exists(), "figures, and then status 1", folder / "resumed.log")
        before = len(server.asked)
        status = start("completed.log").wait()
        asked = [name for name, _ in server.asked[before:]]
        expect(status == 0 and asked == [withheld], "one more download, and status 0", folder / "completed.log")
        expect(not any(server.faults.values()), "every fault to be met", folder / "resumed.log")

    model = read_model(study / MODEL)[1]
    return {
        "options": list(options),
        "simulations_in_table": len(table),
        "files": len({name for name, _ in server.asked}),
        "faults": injected,
        "model": model.id,
        "covered_mf": model.covered_mf,
        "gw150914": search(study / MODEL, data),
        "study": json.loads((study / REPORT).read_text(encoding="utf-8")),
    }


def offline_environment() -> dict[str, str]:
    """This process's environment, with no proxy and with every other host refused."""
    paths = [str(Path(__file__).with_name("loopback")), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths), "no_proxy": "*"}


def environment_for(server: Server, cache: Path) -> dict[str, str]:
    """In which the catalog is that of `server`, and goes to `cache`."""
    folders = dict.fromkeys(("SXSCACHEDIR", "SXSCONFIGDIR"), str(cache))
    return offline_environment() | folders | {"KAN22_SXS_TABLE": server.link(TABLE_MEMBER)}


def search(model: Path, data: Path) -> dict[str, dict[str, float]]:
    """The loudest event in each detector's real strain, by the example's matched filter with KAN22_MODEL = `model`."""
    printed = subprocess.run(
        [sys.executable, "-m", "examples.matched_filter", "--strain", data / "gw150914"],
        env=offline_environment() | {"KAN22_MODEL": str(model)},
        cwd=ROOT,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout
    rows = re.findall(r"(\w1) (KAN22|IMRPhenomXAS) +SNR (\S+) at GPS (\S+)", printed)
    return {f"{detector} {name}": {"snr": float(snr), "gps": float(gps)} for detector, name, snr, gps in rows}


def _plant_faults(server: Server, table: Mapping[str, Any], compared: str, mirror: Path) -> str:
    """Spread FAULTS over the stand-ins. Returns the name of the one that the server will once deny having."""
    second = sorted(table[compared]["lev_numbers"])[-2]
    withheld = f"{compared}v3.0/Lev{second}:Strain_N2.h5"
    stand_ins = (name for name, path in server.files.items() if path.suffix == ".h5" and path.is_relative_to(mirror))
    names = sorted(set(stand_ins) - {withheld})
    for index, name in enumerate(names[:: min(FILES_PER_FAULT, len(names) // len(FAULTS))]):
        server.faults[name] += FAULTS[index % len(FAULTS)]
    server.faults[TABLE_MEMBER] += [faults.slow(SLOW_ANSWER)]
    server.faults[withheld].append(faults.refusal(404))
    return withheld


def expect(condition: bool, expected: str, log: Path) -> None:
    if not condition:
        raise RuntimeError(f"expected {expected}; {log} ends with\n{log.read_text(errors='replace')[-3000:]}")
