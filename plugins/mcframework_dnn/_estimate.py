"""What ``dnn`` expects of a problem."""

import mcframework as mc


def estimate(problem: mc.Problem) -> mc.Estimate:
    sizes = [size for size in problem.free_sizes if size]
    n, k = sum(sizes), len(sizes)
    entries, order = (n * k) ** 2, n * (k - 1)
    degree = 2 * problem.graph.edges / problem.n
    return mc.Estimate(
        seconds=0.01 + 1e-6 * entries + 1.5e-9 * order**3,
        memory=100 * entries,
        strength=0.98 if degree >= 8 or problem.n <= 50 else 0.3,
    )


def proof_seconds(order: int) -> float:
    """Return the least time to expect for an exact step and its bound, which cannot be interrupted."""
    return 1e-10 * order**3
