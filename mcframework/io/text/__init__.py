"""From a path to lines, words and numbers."""
