"""The relaxation's primal side: a short vector for each vertex in place of its set's point.

The rows V minimise the weighted squared distances, by coordinate descent on an augmented Lagrangian. They
keep what is known of P: they sum to 0 (the multiplier is ``shift``), their norms lie between those of the
points and have the right mean square (``price``), and VᵀV is majorised by PᵀP (``pressure``). Each further
weight w has a plain penalty β‖Vᵀw‖², whose β is moved until that norm is at its limit. At a stationary point
(C − Diag(d) − Σ βwwᵀ)V = e·shiftᵀ + V·pressure, from which the certificate's d and U are read.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.optimize import isotonic_regression

from .._linear import Array
from ._kernels import PRESSURES, SHIFT, WORK_ROWS, Singles, sweep_rows
from ._model import Indices, Model
from ._ranks import FILLED

Pairs = tuple[Indices, Indices, Indices, Singles]

# Penalties, and the pull of a row to its old place, as multiples of ``scale``.
_SHIFT_PENALTY, _PRESSURE_PENALTY, _PRICE_PENALTY, _INERTIA = 6.0, 3.0, 4.0, 0.05
_PRICE_SHARE, _PRESSURE_INERTIA = 0.2, 0.3  # Large multipliers add these shares of themselves to ``scale``.
_FIRST_SCALE = 0.4
_STEP = 0.2  # Of a penalty. A full step of its multiplier sets the heavy, slow core of a graph swinging.
# How far past its best place a row goes. Rows of free norm bear less, and rows under high pressure none.
_OVERSHOOT, _FLEXIBLE_OVERSHOOT = 0.7, 0.35
# The penalty on VᵀV must be brought up to date several times within any one community, so a block takes
# every eleventh row.
_STRIDE = 11
_BLOCK_WORK = 8_000_000  # The most entries of rows that a block reads, so that a stop is soon heard.
_UNUSED = 1e-3  # A direction with this share of the mean square is as good as unused.
_SPARE_COLUMNS = 4  # U's columns beyond the rank of P are free of charge, but slow the proof.
_SAME_RADII = 0.99  # Norms that could differ by less are not worth freeing.
_LEAST_NORM = 1e-3  # A removed vertex's row keeps a direction.
_FEWEST_SPARE = 8.0  # So that no single row moves the price far.
_STEADYING = 1e-2  # Of VᵀV's mean eigenvalue: unused directions are taken not to turn.
_TENSION_RATE = 0.1  # β follows the ratio of ‖Vᵀw‖ to its limit by this power.
_TENSION_RANGE = (1e-3, 30.0)  # In penalties on the rows' sum, for a w of mean 1.
_NEW_COLUMNS = 0.1  # The norm of what a rise in rank adds to a row.


class Embedding:
    """The vectors and their multipliers.

    Attributes:
        unit: The ‖p‖² for which a row of norm 1 stands.
        slope: The objective per vertex, which is about the mean of g.
        scale: The lesser of that and the mean of d: the size of the pressure and the price.
        diagonal: d, as of the last sweep.
    """

    def __init__(self, model: Model, rank: int, degree: float, rng: np.random.Generator) -> None:
        self._removes, radii, mean = model.removed > 0, model.radii, model.mean_radius
        self.unit, self._inner = mean, _LEAST_NORM if self._removes else 1.0
        if not self._removes and radii[0] < _SAME_RADII * radii[-1]:
            self.unit, self._inner = float(radii[-1]), float(radii[0] / radii[-1]) ** 0.5
        self._trace, self._moments = mean * float(model.sizes.sum()) / self.unit, model.moments / self.unit
        self.vectors = rng.standard_normal((model.n, rank), np.float32)
        self.vectors *= (self._trace / model.n / self._squares()[:, None]) ** 0.5
        self.diagonal = np.ones(model.n, np.float32)
        self.scale = _FIRST_SCALE * degree**0.5  # In a random graph d is near twice that root.
        self.slope = max(degree - 2 * degree**0.5, self.scale)
        self._shift, self._pressure, self._price = np.zeros(rank), np.zeros((rank, rank)), 0.0
        self._means = model.loads.mean(axis=1)
        # The rows sum to 0, so centring w changes nothing but that the two penalties do not interfere.
        self._loads = np.ascontiguousarray(model.loads.T / self._means - 1, np.float32)
        self._leeways = np.sqrt(model.leeways / self.unit) / self._means
        self._tensions = np.full(len(self._means), self._gains()[0] / _SHIFT_PENALTY)

    @property
    def rank(self) -> int:
        return int(self.vectors.shape[1])

    @property
    def tensions(self) -> Array:
        """√β for each further weight."""
        return np.sqrt(self._tensions) / self._means

    @property
    def cramped(self) -> bool:
        """Whether the rank is too low for so many sets, so that the search acts as if there were fewer."""
        return len(self._moments) > FILLED * self.rank

    @property
    def flexible(self) -> bool:
        """Whether the rows' norms may differ."""
        return self._inner < 1

    @property
    def full(self) -> bool:
        """Whether the rows use all their columns."""
        squares = np.linalg.eigvalsh(self.vectors.T @ self.vectors)
        return bool(squares[0] > _UNUSED * squares.mean())

    def halves(self) -> tuple[Singles, Singles]:
        """Return each vertex's own term in the length of a pair, and how far it is removed."""
        squares = self._squares()
        removal = (1 - squares) * self._removes
        return (squares - removal) / 2, removal

    def widen(self, rank: int, rng: np.random.Generator) -> None:
        """Add columns of noise. They grow along the eigenvectors that spoil the certificate."""
        extra, squares = rank - self.rank, self._squares()
        if not extra:
            return
        noise = rng.standard_normal((len(squares), extra), np.float32) * (_NEW_COLUMNS / extra**0.5)
        self.vectors = np.hstack((self.vectors, noise))
        self.vectors *= np.sqrt(squares / self._squares())[:, None]
        self._shift, self._pressure = np.pad(self._shift, (0, extra)), np.pad(self._pressure, (0, extra))

    def sweep(self, pairs: Pairs, resting: Singles, boldness: float, *, moving: bool) -> Iterator[None]:
        """Visit every row, with a pause after each block. Unless ``moving``, only bring d up to date.

        Args:
            resting: The d at which each vertex is indifferent to its norm, before the price.
            boldness: Below 1, it lessens the over-relaxation and adds inertia.
        """
        n, rank = self.vectors.shape
        work, pressed = np.zeros((WORK_ROWS + len(self._means), rank), np.float32), len(self._moments) > 1
        if pressed:
            gram, penalty, work[PRESSURES] = self._press()
        shift_gain, price_gain = self._gains()
        work[SHIFT] = self._shift + shift_gain * (np.ones(n, np.float32) @ self.vectors)
        work[WORK_ROWS:] = self._loads.T @ self.vectors
        price = self._price + price_gain * (self._trace - float(self._squares().sum(dtype=float)))
        highest = float(work[PRESSURES, 0])
        inertia = _INERTIA * self.scale + shift_gain + _PRESSURE_INERTIA * highest / boldness
        calm = max(1 - highest / (_PRESSURE_PENALTY * self.scale), 0.0)
        relaxation = 1 + (_FLEXIBLE_OVERSHOOT if self.flexible else _OVERSHOOT) * calm * boldness
        settings = (relaxation * moving, inertia, shift_gain, price_gain, self._inner)
        change = np.zeros((rank, rank), np.float32)
        stride = min(_STRIDE, math.isqrt(n)) if pressed and moving else 1
        for block, offset in itertools.product(self.blocks(pairs[0], stride), range(stride)):
            span = (block.start + offset, block.stop, stride)
            rows = self.vectors[slice(*span)]
            before = corrections = rows[:0]
            if pressed and moving:
                before, corrections = rows.copy(), rows @ (penalty / 2 * (change + change.T))
            arguments = (
                self.vectors,
                corrections,
                self.diagonal,
                resting,
                (self._loads, self._tensions),
                work,
                settings,
                price,
            )
            price = sweep_rows(span, pairs, *arguments)
            if len(before):  # The symmetric part is the change in VᵀV, and the rest measures V's rotation.
                change += (rows + before).T @ (rows - before)
            yield
        if moving:
            self._shift += _STEP * (work[SHIFT] - self._shift)
            self._price += _STEP * (price - self._price)
            excess = np.linalg.norm(work[WORK_ROWS:], axis=1) / (self._leeways + _LEAST_NORM)
            tensions = self._tensions * excess.clip(0.1, 10) ** (_TENSION_RATE * boldness)
            self._tensions = tensions.clip(*shift_gain * np.array(_TENSION_RANGE))
            if pressed:
                self._follow(gram, change, work[PRESSURES])

    def blocks(self, starts: Indices, stride: int = 1) -> list[slice]:
        """Return ranges of rows, each so cheap that its every ``stride``-th row can be taken in one go."""
        n, rank = self.vectors.shape
        costs = starts + rank // 4 * np.arange(n + 1)  # A row's dense products count as that many arcs.
        firsts = np.searchsorted(costs, np.arange(0, costs[-1], stride * _BLOCK_WORK // rank))
        return list(itertools.starmap(slice, itertools.pairwise(np.union1d(firsts, n).tolist())))

    def factor(self, matrix: sp.csr_array) -> Array:
        """Return U: Ritz vectors of C − Diag(d) in V's span, times the roots of their positive values."""
        if len(self._moments) == 1:  # With two sets, a column of U costs as much as lowering all of g.
            return np.zeros((len(self.vectors), 0))
        rows = self.vectors - self.vectors.mean(axis=0, dtype=float).astype(np.float32)
        squares, axes = np.linalg.eigh(rows.T @ rows)
        spanned = squares > _UNUSED * squares.mean()
        basis = axes[:, spanned] / np.sqrt(squares[spanned])
        projection = rows.T @ (matrix @ rows - self.diagonal[:, None] * rows)
        moments = self._loads.T @ rows
        projection -= moments.T * self._tensions @ moments
        values, turn = np.linalg.eigh(basis.T @ projection @ basis)
        wanted = np.flatnonzero(values > 0)[-len(self._moments) - _SPARE_COLUMNS :]
        return (rows @ (basis @ turn[:, wanted] * np.sqrt(values[wanted]))).astype(float)

    def _gains(self) -> tuple[float, float]:
        """Return the penalties on the rows' sum and on their squared norms.

        The first must well exceed g, or all rows swing as one. The second answers to a shortfall as large as
        all that the norms have to spare.
        """
        n = len(self.vectors)
        price = _PRICE_PENALTY * (self.scale + _PRICE_SHARE * abs(self._price)) * self.flexible
        return _SHIFT_PENALTY * (self.slope + self.scale) / n, price / max(n - self._trace, _FEWEST_SPARE)

    def _press(self) -> tuple[Array, float, Array]:
        """Turn the columns to make the penalised pressure diagonal. Return VᵀV, the penalty and that."""
        limits = np.pad(self._moments, (0, self.rank), "edge")[: self.rank]
        if self.cramped:
            limits = np.maximum(limits, self._trace / (FILLED * self.rank))
        gram = (self.vectors.T @ self.vectors).astype(float)
        # Far from the limits a full penalty would throw every row to the other side at once.
        penalty = _PRESSURE_PENALTY * self.scale / max(limits[0], np.linalg.eigvalsh(gram)[-1] - limits[0])
        values, axes = np.linalg.eigh(self._pressure + penalty * gram)
        values, axes = values[::-1], np.ascontiguousarray(axes[:, ::-1])
        pressures = np.maximum(isotonic_regression(values - penalty * limits, increasing=False).x, 0)
        self.vectors = self.vectors @ axes.astype(np.float32)
        self._turn(axes)
        return axes.T @ gram @ axes, float(penalty), pressures

    def _follow(self, gram: Array, change: Singles, pressures: Singles) -> None:
        """Step the pressure, and turn the multipliers as V has turned.

        Over-relaxation sets all rows circling together. That changes no distance, but a multiplier left
        behind would average out, and V would escape its limits.
        """
        self._pressure += _STEP * (np.diag(pressures) - self._pressure)
        steadying = _STEADYING * self._trace / self.rank * np.eye(self.rank)
        left, _, right = np.linalg.svd(gram + (change - change.T) / 4 + steadying)
        self._turn(left @ right)

    def _turn(self, rotation: Array) -> None:
        self._shift, self._pressure = self._shift @ rotation, rotation.T @ self._pressure @ rotation

    def _squares(self) -> Singles:
        return np.einsum("ij,ij->i", self.vectors, self.vectors)
