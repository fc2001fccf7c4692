"""Every error that vnad raises. A message is one sentence: the cause, then the remedy."""


class Error(Exception):
    """The root of all vnad errors."""


class InputError(Error, ValueError):
    """A value or a combination of values cannot be used."""


class FileError(InputError):
    """A file cannot be read or written."""


class ConfigError(InputError):
    """A bench file, kit or recipe has a wrong key or value."""


class LimitError(InputError):
    """A request would pass a configured limit; nothing has moved."""


class CalibrationError(Error):
    """A calibration cannot be solved, found or applied."""


class InstrumentError(Error):
    """An instrument is missing, silent, or did not do what it was told."""


class UnsupportedError(Error):
    """This bench or instrument cannot do what was asked."""


class StoppedError(Error):
    """The work was stopped on purpose before it had finished."""


class RunError(Error):
    """A run is in the way, is missing, or did not finish."""


class ControlError(Error):
    """Another client controls the bench."""


class AccessError(Error):
    """The client's key does not allow this."""


class ProtocolError(Error):
    """A message is malformed, too large, or of another protocol version."""


class NoDaemonError(Error, TimeoutError):
    """The daemon did not answer."""
