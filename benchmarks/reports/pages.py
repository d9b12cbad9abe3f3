"""Putting results into the docs: a JSON file of the numbers, and tables between marker comments."""

from __future__ import annotations

import argparse
import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

import kan_approximant
from kan_approximant._files.atomic import replacing

ROOT = Path(__file__).resolve().parents[2]


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """A command line with the option that all benchmarks share."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where to write (default: the docs)")
    return parser


def circumstances() -> dict[str, str]:
    """The model, libraries and machine of this run."""
    model, info = kan_approximant.load_model(), Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    return {
        "model": model.id,
        "sha256": model.checksum,
        "evaluator": model._evaluator.name,
        "machine": f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores",
        "libraries": ", ".join(f"{name} {version(name)}" for name in ("numpy", "lalsuite", "pycbc")),
    }


def scientific(value: float) -> str:
    """Two figures, as 1.2e-5."""
    return re.sub(r"e([+-])0", r"e\1", f"{value:.1e}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def publish(page: Path, blocks: Mapping[str, str]) -> None:
    """Print each block, and put it between `<!-- name -->` and `<!-- end -->` in the page, or else at its end."""
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    for name, block in blocks.items():
        print(f"\n{name}\n{block}")
        start, end = f"<!-- {name} -->\n", "<!-- end -->"
        before, found, rest = text.partition(start)
        text = f"{before}{start}{block}\n{end}" + (rest.partition(end)[2] if found else "\n")
    with replacing(page) as scratch:
        scratch.write_text(text, encoding="utf-8")
