"""The one family of errors that a user's mistake can raise. Each message names its cause."""


class FlierError(Exception):
    """Something the user asked for cannot be done."""


class FileError(FlierError):
    """A file is missing, damaged, ambiguous or not understood."""


class LimitError(FlierError):
    """An input is larger than a stated limit."""


class OptionError(FlierError):
    """An option's value is not valid for this network."""


class EventError(FlierError):
    """An event does not exist in this network."""


class NoSolutionError(FlierError):
    """The power flow has no solution that Newton's method can find."""


class ReadingsError(FlierError):
    """Readings cannot be used as they are."""


class DispatchError(NoSolutionError):
    """The power flow has no solution at a dispatch that is only a placeholder."""
