"""The errors that callers are meant to handle."""


class Error(Exception):
    """An error whose message tells the user the cause."""


class UsageError(Error):
    """A request that cannot be met as asked: an unknown name, an unreadable file, a foreign trace."""


class LimitError(Error):
    """A limit stopped work whose partial result would be of no use."""


class InternalError(Error):
    """A self-check failed. It is a bug in this tool, and never becomes a verdict."""
