from ._calls.frequencies import Band
from ._calls.overlaps import DetectorData
from ._types import Complexes, Floats

SOURCE_DIGEST: int

def instruction_sets() -> tuple[str, ...]: ...
def prepare(instruction_set: str, numbers: Floats, /) -> object: ...
def survey(network: object, frequencies: Floats, f_min: float, f_max: float, /) -> tuple[float, bool, bool]: ...
def fill(
    network: object, band: Band, sources: tuple[float, ...] | Floats, plus: Complexes, cross: Complexes, mask: int, /
) -> None: ...
def overlaps(
    network: object,
    data: DetectorData,
    source: tuple[float, ...],
    mask: int,
    responses: tuple[float, ...],
    integrand: Complexes | None = None,
    /,
) -> tuple[tuple[complex, ...], tuple[float, ...]]: ...
def shortcut(*arguments: object) -> tuple[Complexes, Complexes] | None: ...
