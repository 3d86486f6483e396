"""The tuned values of the QP bound."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    """How the matrix and its envelope are found. The proof holds whatever they are.

    Attributes:
        panel: Rows factorised at once: enough for BLAS to be fast, and few enough to stop in time.
        dense_order: Up to here the dense eigensolver is too quick to need stopping.
        eigen_tolerance: Tight, as a second factorisation costs more than further iterations.
        first_slack: Of the residuals: the error is of second order in them, unless the eigenvalues cluster.
        slack_growth: Each failure costs a factorisation, so the slack grows fast.
        least_second_slack: Of the norm.
        first_penalty: On the pairs that lie apart, as a share of twice the spectral radius. It then doubles.
        penalty_trials: Each costs an eigenvalue problem, and a large penalty slows the steps.
    """

    panel: int = 256
    dense_order: int = 900
    eigen_tolerance: float = 1e-8
    first_slack: float = 0.01
    slack_growth: int = 10
    least_second_slack: float = 1e-8
    first_penalty: float = 0.1
    penalty_trials: int = 5


DEFAULTS = Settings()
