"""The program that calls METIS. It answers each pickled graph on its input, until that ends."""

import os
import pickle
import sys


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # METIS prints.
    sys.path[:] = sys.argv[1:]
    while True:
        *arrays, options = pickle.load(sys.stdin.buffer)
        starts, neighbours, weights = (each and memoryview(each).cast("q") for each in arrays)
        try:
            import pymetis

            graph = pymetis.CSRAdjacency(starts, neighbours)
            order = pymetis.nested_dissection(graph, vweights=weights, options=pymetis.Options(**options))[0]
            pickle.dump(order, answers)
        except Exception as error:
            pickle.dump(f"{type(error).__name__}: {error}", answers)
        answers.flush()


if __name__ == "__main__":
    serve()
