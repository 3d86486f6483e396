"""Rows and columns, whose meaning has to be worked out: edge lists and full matrices."""
