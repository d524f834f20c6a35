"""The warning and the error that callers may want to catch by name."""


class UncertifiedWarning(UserWarning):
    """A solve ended with a bracket wider than its tolerance. The bracket still holds.

    To make it an error, call ``warnings.simplefilter("error", pcond_ref.UncertifiedWarning)``.
    """


class TooLargeError(ValueError):
    """A method refused a problem beyond its size limit; ``allow_large=True`` lifts the limit."""
