"""From edges as a file lists them to an adjacency matrix."""
