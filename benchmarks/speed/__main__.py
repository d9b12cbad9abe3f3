"""`python -m benchmarks.speed`."""

from .waveforms import main

if __name__ == "__main__":
    main()
