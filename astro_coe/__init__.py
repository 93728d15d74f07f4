from ._errors import InvalidStateError

__version__ = "0.1.0"
