"""The two kinds of failure that a user is told about in a sentence."""


class InputError(ValueError):
    """Bad input: exit status 2. The message names the file, the line or key, and the way out."""


class FaultError(RuntimeError):
    """A fault cut the work short, such as a full disk: exit status 1."""
