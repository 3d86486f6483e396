"""A module per suite. Its docstring states the method, and ``rows(settings)`` yields a dict per measurement."""
