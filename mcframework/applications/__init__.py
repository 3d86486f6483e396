"""What users ask for, each posed to the engine: exact search, separators, bandwidth, orderings and sweeps."""
