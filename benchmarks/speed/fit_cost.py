"""Time and memory of `kan22 train` on a training set, and on ten copies of it. Writes its table in docs/training.md."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from kan_approximant._files.atomic import write_json

from ..reports.pages import circumstances, parser_for, publish, table

# The paper's preset, cut short where only the growth is of interest.
RUNS = (("fast", None, 1), ("fast", None, 10), ("paper", None, 1), ("paper", 400, 1), ("paper", 400, 10))


def cost(dataset: Path, preset: str, steps: int | None, copies: int) -> tuple[float, float]:
    """Seconds, and the peak resident memory in GB, of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.toml")
        config.write_text(f'preset = "{preset}"\n' + (f"[recipe]\nsteps = {steps}\n" if steps else ""))
        command: list[str | Path] = [Path(sys.executable).with_name("kan22"), "train", *[dataset] * copies]
        start = time.monotonic()
        process = subprocess.Popen(
            [*command, "--no-higher-modes", "--config", config, "--output", Path(folder, "model.npz")]
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"kan22 train failed for the preset {preset}")
    return time.monotonic() - start, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("dataset", type=Path, help="a training set")
    options = parser.parse_args(arguments)
    rows = []
    for preset, steps, copies in RUNS:
        seconds, memory = cost(options.dataset, preset, steps, copies)
        rows.append([preset + (f", {steps} epochs" if steps else ""), copies, round(seconds), round(memory, 2)])
    header = ["preset", "copies of the data", "seconds", "GB"]
    run = {"machine": circumstances()["machine"], "threads": os.environ.get("OMP_NUM_THREADS", "all")}
    write_json(
        options.docs / "results/fit-cost.json", run | {"runs": [dict(zip(header, r, strict=True)) for r in rows]}
    )
    publish(
        options.docs / "training.md", {"cost": f"{table(header, rows)}\n\n{run['machine']}; threads: {run['threads']}."}
    )


if __name__ == "__main__":
    main()
