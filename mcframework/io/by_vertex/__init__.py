"""Files that speak of a graph's vertices, in the user's own ids and names."""
