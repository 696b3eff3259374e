"""The one error that is the user's to mend."""


class InputError(ValueError):
    """A fault in a file, topic or setting. The message names the place and the cure."""
