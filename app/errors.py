"""The two kinds of failure that a user is told about in a sentence."""


class InputError(ValueError):
    """Bad input: exit status 2. The message says where the input is wrong, and how to mend it."""


class FaultError(RuntimeError):
    """A fault cut the work short, such as a full disk: exit status 1."""
