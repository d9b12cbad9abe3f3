"""Declares the packages and the kernel; everything else is in setup.cfg."""

import os
import runpy
import sys
from glob import glob

from setuptools import Extension, find_packages, setup

source_digest = runpy.run_path("kan_approximant/_kernel_sources.py")["source_digest"]

# Set by scripts/wheel. An install from source keeps the interpreter's own ABI: under that name, a kernel left in the
# clone by an earlier build is replaced, whereas it would be imported in place of one named for the stable ABI.
PORTABLE = bool(os.environ.get("KAN22_PORTABLE_WHEEL"))
STABLE_ABI = PORTABLE and sys.version_info >= (3, 11)  # which is when the buffer protocol joined it

FOUND = find_packages(include=["kan_approximant*", "plugins*", "training*"])

setup(
    packages=[name if name.startswith("kan_approximant") else f"kan_approximant.{name}" for name in FOUND],
    ext_modules=[
        Extension(
            "kan_approximant._kernel",
            sources=sorted(glob("kan_approximant/kernel/**/*.c", recursive=True)),
            depends=sorted(glob("kan_approximant/kernel/**/*.h", recursive=True)),
            define_macros=[("SOURCE_DIGEST", str(source_digest())), *[("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI],
            # No -ffast-math: the kernel rounds by adding and subtracting a large constant.
            # No -lm: Python has loaded it, and linking it would tie `pow` and `log` to this machine's glibc.
            extra_compile_args=["-O3", "-ffp-contract=fast", "-fno-math-errno", "-fvisibility=hidden"],
            py_limited_api=STABLE_ABI,
            optional=not PORTABLE,  # with no compiler the package runs on its NumPy reference
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
