"""`python -m benchmarks.accuracy.precession`."""

from .run import main

if __name__ == "__main__":
    main()
