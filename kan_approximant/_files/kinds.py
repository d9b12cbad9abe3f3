"""Telling what a file holds, so that a command replaces only a file of the kind that it writes."""

from __future__ import annotations

import json
import re
import stat
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

from .archive import METADATA
from .atomic import existing_folder_of, writing

PNG, PDF, JSON = "PNG", "PDF", "JSON"
SIGNATURES = {b"\x89PNG": PNG, b"%PDF": PDF, b"{": JSON}
ZIP, HDF5 = b"PK", b"\x89HDF"
HEAD_BYTES = 2**20


def kind_of(path: Path) -> str | None:
    """The format that one of our files records, such as "kan22-model"; PNG, PDF or JSON; or else None."""
    with open(path, "rb") as file:
        head = file.read(HEAD_BYTES)
    if head.startswith(HDF5):
        import h5py

        with suppress(Exception), h5py.File(path, "r", locking=False) as hdf5:  # a damaged file fails in many ways
            name = hdf5.attrs["format"]
            return name.decode() if isinstance(name, bytes) else str(name)
    elif head.startswith(ZIP):
        with suppress(Exception), zipfile.ZipFile(path) as archive, archive.open(METADATA) as member:
            return str(json.loads(member.read(HEAD_BYTES))["format"])
    elif header := re.match(rb"# format = ([\w-]+)", head):
        return header[1].decode()
    return next((kind for signature, kind in SIGNATURES.items() if head.startswith(signature)), None)


def check_output(path: Path, kind: str) -> None:
    """Raise now, and create nothing, unless `path` can be written and is absent, empty or of this `kind`."""
    with writing(path):
        try:
            status = path.stat()
        except FileNotFoundError:
            status = None
    if status is not None:
        if not stat.S_ISREG(status.st_mode):
            raise ValueError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}: name a file to write")
        if status.st_size and (found := kind_of(path)) != kind:
            what = f"a {found} file" if found else "damaged or of another kind"
            raise ValueError(
                f"{path} is {what}, and a {kind} file would overwrite it: choose another name, or delete it"
            )
    with writing(path), tempfile.TemporaryFile(dir=existing_folder_of(path), buffering=0) as probe:
        probe.write(b"\0")
