"""The exception for invalid input, which the user can correct."""


class InputError(ValueError):
    """A fault in a file, topic or setting. The message names the place and the cure."""
