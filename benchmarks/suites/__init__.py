"""A module per suite. Its docstring states the method; ``rows(settings)`` yields a dict per measurement."""
