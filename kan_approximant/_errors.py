"""The package's errors and its one warning. Pickles name this module, so the classes stay here."""


class ParameterError(ValueError):
    """An argument for which no waveform can be given."""


class DomainError(ParameterError):
    """A physical binary that lies past the model's limits in mass ratio or spin."""


class EmptyBandError(ParameterError):
    """None of the requested frequencies lies where the waveform is non-zero."""


class FileFormatError(ValueError):
    """A model, training set, checkpoint or configuration that is damaged, foreign or too new."""


class ExtrapolationWarning(UserWarning):
    """The model is used outside the region in which it was calibrated."""
