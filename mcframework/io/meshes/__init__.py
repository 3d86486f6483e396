"""One reader for each kind of mesh file."""
