"""Edge lists of integer ids."""

import numpy as np

from ._listing import Listing
from ._source import Source


def read(source: Source) -> Listing:
    """Read the first two columns, after a title and a line of counts if there are any."""
    rows = [line.text.replace(",", " ").split() for line in source.content() if line.text[0].isdigit()]
    counts = [int(word) for word in rows[0] if word.isdigit()]
    if counts[-1] == len(rows) - 1:
        ends = np.array([row[:2] for row in rows[1:]], np.int64)
        if ends.min() >= 1 and ends.max() <= counts[0]:
            return Listing(range(1, counts[0] + 1), ends[:, 0] - 1, ends[:, 1] - 1)
        rows = rows[1:]
    ids, ends = np.unique(np.array([row[:2] for row in rows], np.int64), return_inverse=True)
    return Listing(tuple(ids.tolist()), ends[:, 0], ends[:, 1])
