"""The TOML file that changes a preset or the conditioning."""

from __future__ import annotations

import codecs
import difflib
import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from kan_approximant._files.archive import Format

from ..data.conditioning import Conditioning
from .recipe import PRESETS, Channels, Recipe

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CONFIG_FORMAT = Format("kan22-configuration", version=1, max_bytes=2**20)

Settings = TypeVar("Settings", Recipe, Conditioning)


class Config(NamedTuple):
    recipe: Recipe
    conditioning: Conditioning


def read_config(path: Path | None, preset: str | None = None, default: str = "fast") -> Config:
    """The settings of the file, if there is one, over those of a preset: `preset`, or the file's, or `default`."""
    if path is None:
        return Config(PRESETS[preset or default], Conditioning())
    with CONFIG_FORMAT.reading(path):
        CONFIG_FORMAT.check_size(path.stat().st_size)
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        # Only a comment may hold anything but ASCII, so there another encoding does no harm.
        text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
        if not text.strip():
            raise ValueError("it is empty")
        table = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
        CONFIG_FORMAT.check_header({"format": CONFIG_FORMAT.name, "version": table.get("version", 1)})
        _check_names("key", table, ("version", "preset", "recipe", "conditioning"))
        preset = preset or str(table.get("preset", default))
        _check_names("preset", [preset], PRESETS)
        return Config(_changed(PRESETS[preset], table, "recipe"), _changed(Conditioning(), table, "conditioning"))


def _changed(settings: Settings, table: Mapping[str, Any], section: str) -> Settings:
    changes = table.get(section, {})
    if not isinstance(changes, dict):
        raise ValueError(f"{section} = {changes!r} must be a table, [{section}]")
    _check_names(f"key in [{section}]", changes, asdict(settings))
    return replace(settings, **{key: _like(getattr(settings, key), key, value) for key, value in changes.items()})


def _like(default: Any, key: str, value: Any) -> Any:
    if isinstance(default, Channels):
        if not isinstance(value, list) or len(value) != len(default):
            raise ValueError(f"{key} = {value!r} must list the weights {', '.join(Channels._fields)}")
        return Channels(*(_like(1.0, key, weight) for weight in value))
    if type(value) is type(default) or (type(value) is int and type(default) is float):
        return type(default)(value)
    raise ValueError(f"{key} = {value!r} must be of type {type(default).__name__}")


def _check_names(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            close = difflib.get_close_matches(name, choices, n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"the choices are {', '.join(choices)}"
            raise ValueError(f"unknown {kind}, {name!r}; {advice}")
