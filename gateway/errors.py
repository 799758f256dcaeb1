"""The one error type that reaches a user as a line of text, and not as a traceback."""


class UserError(Exception):
    """Bad input or surroundings. The message is one line that names the cause."""
