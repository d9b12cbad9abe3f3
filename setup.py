"""Declares the kernel; everything else is in setup.cfg."""

import runpy
from glob import glob

from setuptools import Extension, setup

source_digest = runpy.run_path("kan_approximant/_kernel_sources.py")["source_digest"]

setup(
    ext_modules=[
        Extension(
            "kan_approximant._kernel",
            sources=sorted(glob("kan_approximant/kernel/*.c")),
            depends=sorted(glob("kan_approximant/kernel/*.h")),
            define_macros=[("SOURCE_DIGEST", str(source_digest()))],
            # No -ffast-math: the kernel rounds by adding and subtracting a large constant.
            extra_compile_args=["-O3", "-ffp-contract=fast", "-fno-math-errno", "-fvisibility=hidden"],
            optional=True,  # with no compiler the package runs on its NumPy reference
        )
    ]
)
