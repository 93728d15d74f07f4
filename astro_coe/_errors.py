"""The package's own errors. Importing this module loads no other."""


class InvalidStateError(ValueError):
    """A state that has no orbital elements, or elements that describe no state.

    The message gives the cause, the index of the first bad entry and how many there are.
    """

    __module__ = "astro_coe"
