"""The TOML file that changes a preset or the conditioning."""

from __future__ import annotations

import codecs
import difflib
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from kan_approximant._files.archive import Format

from ..data.conditioning import Conditioning
from .higher.recipe import MODE_PRESETS, ModeRecipe
from .precession.recipe import PrecessionRecipe
from .recipe import PRESETS, Channels, Recipe

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CONFIG_FORMAT = Format("kan22-configuration", version=1, max_bytes=2**20)

SECTIONS: dict[str, Recipe | Conditioning | ModeRecipe | PrecessionRecipe] = {
    "recipe": Recipe(),
    "conditioning": Conditioning(),
    "higher_modes": ModeRecipe(),
    "precession": PrecessionRecipe(),
}
TYPES = {int: "a whole number", float: "a number, without quotes", bool: "true or false", str: "a name in quotes"}

# What word processors and other languages' habits put into a line that TOML refuses. The first that matches is named.
SLIPS = {
    r"[\x00-\x08]": "is not text: this is a file of another kind, or UTF-16 without a byte-order mark",
    r"[\u2018-\u201f\xab\xbb]": 'has curly quotes: use straight ones, "',
    r"[^\S \t]|[\u200b-\u200d\u2060\ufeff]": "has a non-breaking or invisible space: use a plain one",
    r"[\u2010-\u2015\u2212]": "has a typeset dash: use a plain minus, -",
    r"[^\x00-\x7f]": "has a character outside ASCII, which only a comment may hold",
    r"(?i)=\s*(true|false|yes|no|on|off)\s*$": "needs true or false, in lower case",
    r"=\s*[-+]?\d[\d.]*[, ']\d": "has a comma or a space in a number: write 1000 or 0.5, and lists in [ ]",
    r"(?<!\d)\.\d|\d\.(?!\d)": "needs a digit on each side of the decimal point",
    r"=\s*[-+]?0\d": "has a number with a leading zero",
    r"=\s*[A-Za-z]": "needs quotes around the name",
    r"=\s*$": "has no value",
}

Settings = TypeVar("Settings", Recipe, Conditioning, ModeRecipe, PrecessionRecipe)


class Config(NamedTuple):
    recipe: Recipe
    conditioning: Conditioning
    higher_modes: ModeRecipe
    precession: PrecessionRecipe = PrecessionRecipe()


def read_config(path: Path | None, preset: str | None = None, default: str = "fast") -> Config:
    """The settings of the file, if there is one, over those of a preset: `preset`, or the file's, or `default`."""
    if path is None:
        return Config(PRESETS[preset or default], Conditioning(), MODE_PRESETS[preset or default])
    with CONFIG_FORMAT.reading(path):
        with open(path, "rb") as file:  # it may be a pipe, which has no size
            content = file.read(CONFIG_FORMAT.max_bytes + 1)
        CONFIG_FORMAT.check_size(max(len(content), path.stat().st_size))
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        # Only a comment may hold anything but ASCII, so there another encoding does no harm.
        text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
        if not text.strip():
            raise ValueError("it is empty")
        table = _parsed(text.replace("\r\n", "\n").replace("\r", "\n"))
        CONFIG_FORMAT.check_header(
            {"format": CONFIG_FORMAT.name, "version": _like(1, "version", table.get("version", 1))}
        )
        _check_names("key", table, ("version", "preset", *SECTIONS))
        named = _like(default, "preset", table.get("preset", default))
        _check_names("preset", [named], PRESETS)
        recipe = _changed(PRESETS[preset or named], table, "recipe")
        if 0 < recipe.calibrated_q < 1:
            raise ValueError(f"calibrated_q = {recipe.calibrated_q} must be at least 1, as m1 / m2, or 0 for none")
        higher_modes = _changed(MODE_PRESETS[preset or named], table, "higher_modes")
        precession = _changed(PrecessionRecipe(), table, "precession")
        return Config(recipe, _changed(Conditioning(), table, "conditioning"), higher_modes, precession)


def _parsed(text: str) -> dict[str, Any]:
    """The TOML table, or a ValueError that shows the offending line and says what is wrong with it."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines, found = text.rstrip().split("\n"), re.search(r"at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line, repeated = lines[number - 1].strip(" \t"), re.search("overwrite|twice", str(error))
        causes = (cause for pattern, cause in SLIPS.items() if re.search(pattern, line.partition("#")[0]))
        cause = "repeats an earlier key or section" if repeated else next(causes, "is not `key = value` or `[section]`")
        raise ValueError(f"line {number}, {line[:80]!r}, {cause}") from None


def _changed(settings: Settings, table: Mapping[str, Any], section: str) -> Settings:
    changes = table.get(section, {})
    if not isinstance(changes, dict):
        raise ValueError(f"{section} = {changes!r} must be a table, [{section}]")
    _check_names(f"key in [{section}]", changes, asdict(settings))
    return replace(settings, **{key: _like(getattr(settings, key), key, value) for key, value in changes.items()})


def _like(default: Any, key: str, value: Any) -> Any:
    """`value` with the type of `default`. 1e3 is an integer too, and a name may have capitals."""
    if isinstance(default, Channels):
        if not isinstance(value, list) or len(value) != len(default):
            raise ValueError(f"{key} = {value!r} must list the weights {', '.join(Channels._fields)}")
        return Channels(*(_like(1.0, key, weight) for weight in value))
    if type(value) is int and abs(value) >= 2**63:
        raise ValueError(f"{key} is too large: the limit is 2^63")
    whole = type(value) is int or (type(value) is float and value.is_integer())
    if type(value) is type(default) or (whole and type(default) in (int, float)):
        return value.strip().lower() if isinstance(value, str) else type(default)(value)
    raise ValueError(f"{key} = {value!r} must be {TYPES[type(default)]}")


def _check_names(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            close = difflib.get_close_matches(name, choices, n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"the choices are {', '.join(choices)}"
            homes = [
                f"it belongs under [{section}]" for section, settings in SECTIONS.items() if name in asdict(settings)
            ]
            homes += ["it belongs above the first [section]"] * (name in ("version", "preset"))
            advice = homes[0] if homes and kind != "preset" else advice
            raise ValueError(f"unknown {kind}, {name!r}; {advice}")
