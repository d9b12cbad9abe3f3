"""From time-domain waveforms to a model file. The `kan22` command is the interface; these modules are private."""
