"""Real runs and surrogates: a name or parameters go in, the waveform that models are judged by comes out."""
