"""The warning and the error that callers may want to catch by name."""


class UncertifiedWarning(UserWarning):
    """A solve ended with a bracket wider than its tolerance. The bracket still holds.

    To make it an error, call ``warnings.simplefilter("error", pcond_ref.UncertifiedWarning)``.

    >>> import fast, networkx as nx, warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     solution = fast.conductance(nx.karate_club_graph(), 0, 33, 3, method="admm", max_iter=1)
    >>> solution.status, caught[0].category.__name__
    ('iteration_limit', 'UncertifiedWarning')
    """


class TooLargeError(ValueError):
    """A method refused a problem beyond its size limit; ``allow_large=True`` lifts the limit.

    >>> import networkx as nx, pcond_ref
    >>> pcond_ref.exact_conductance(nx.path_graph(501), 0, 500, p=1)
    Traceback (most recent call last):
    pcond_ref.model.errors.TooLargeError: an exact solve ...
    """
