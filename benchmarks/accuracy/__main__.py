"""`python -m benchmarks.accuracy`."""

from .run import main

if __name__ == "__main__":
    main()
