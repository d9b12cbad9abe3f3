"""`python -m benchmarks.analyses`."""

from .run import main

if __name__ == "__main__":
    main()
