"""A Gaussian process on tenders: a prediction of the objective, with its uncertainty.

The formulas are those of Rasmussen and Williams, "Gaussian Processes for Machine Learning".
All linear algebra is NumPy's: SciPy's has threads of its own, which would compete with NumPy's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from ..._types import Bits, Floats, Ints

#: A fit takes time as the cube of its calls, so it reads at most this many: those nearest the best.
MOST_CALLS = 400
#: Standard deviations are multiplied by this, since a fit to calls that it chose is too sure.
CAUTION = 1.5
#: Values are cut off here, so that their sums do not overflow.
HUGE = 1e300
#: The values that are tried for each field of a kernel.
GRID = {
    "reach": (0.1, 0.25, 0.6, 1.5),
    "linear": (0.0, 1.0, 10.0, 100.0),
    "count": (0.0, 1.0, 30.0),
    "noise": (1e-4, 1e-2, 0.1),
    "features": (0.0, 1.0, 10.0, 100.0, 1000.0),
    "bend": (0.0, 0.1, 1.0),
}


@dataclass(frozen=True)
class Kernel:
    """How alike the values of two tenders are expected to be.

    Attributes:
        reach: The share of the bits over which the likeness falls by a factor e.
        linear: The weight of a trend that is linear in the bits.
        count: The weight of a trend in the number of ones.
        noise: The variance that no neighbour explains.
        features: The weight of a trend that is linear in the features.
        bend: How fast the likeness falls with the distance between features.
    """

    reach: float = 0.6
    linear: float = 1.0
    count: float = 1.0
    noise: float = 1e-4
    features: float = 1.0
    bend: float = 0.0

    def between(self, a: "Inputs", b: "Inputs") -> Floats:
        n = a.signs.shape[1]
        share = np.arange(n + 1) / n
        by_distance = np.exp(-share / self.reach)
        distance = ((n - a.signs @ b.signs.T) / 2).astype(np.intp)
        trend = np.outer(self.count * a.count, b.count)
        if not a.features.shape[1]:
            return (by_distance + self.linear * (1 - share) + 1)[distance] + trend
        products = a.features @ b.features.T
        near = by_distance[distance]
        if self.bend:
            near *= np.exp(self.bend * (2 * products - a.squares[:, None] - b.squares))
        return near + (self.linear * (1 - share) + 1)[distance] + trend + self.features * products

    def own(self, a: "Inputs") -> Floats:
        """The diagonal of ``between(a, a)``."""
        return 2 + self.linear + self.count * a.count**2 + self.features * a.squares

    def factor(self, a: "Inputs") -> Floats:
        """The Cholesky factor of the covariance of the values at ``a``."""
        covariance = self.between(a, a) + self.noise * np.eye(len(a.signs))
        return np.linalg.cholesky(covariance)


@dataclass(frozen=True)
class Inputs:
    """Tenders as a kernel reads them: bits as ±1, and standardised counts and features."""

    signs: Floats
    count: Floats
    features: Floats

    @property
    def squares(self) -> Floats:
        return (self.features**2).sum(axis=1)


Features = Callable[[Bits], Floats]


def _reader(x: Bits, features: Features | None) -> Callable[[Bits], Inputs]:
    """From tenders to inputs, on the scale of the tenders ``x``."""
    describe = features or (lambda points: np.zeros((len(points), 0)))
    known, ones = describe(x), x.sum(axis=1).mean()
    centre, spread = known.mean(axis=0), known.std(axis=0)
    varies = spread > 1e-12 * np.abs(centre)
    unit = spread[varies] * np.sqrt(varies.sum())

    def read(points: Bits) -> Inputs:
        scaled = ((known if points is x else describe(points)) - centre)[:, varies] / unit
        count = (points.sum(axis=1) - ones) / x.shape[1] * 4
        return Inputs(2 * points.astype(np.float32) - 1, count, scaled.clip(-1e3, 1e3))

    return read


def targets_of(values: Floats, known: Floats, kept: float) -> tuple[Floats, float, float]:
    """What is left to learn, standardised, and the centre and unit that undo that.

    Values beyond the best share ``kept`` are pressed together. How bad a bad tender is matters
    little, and one huge penalty would otherwise hide every other difference.
    """
    levels = np.unique(values)
    knee = levels[min(len(levels) - 1, max(2, int(kept * len(levels))))]
    knee = min(knee, levels[0] + 20 * (levels[len(levels) // 2] - levels[0]))
    room = 3 * (knee - levels[0]) or 1.0
    beyond = np.maximum(values - knee, 0)
    left = np.minimum(values, knee) + room * (beyond / (beyond + room)) - known
    unit = float(np.ptp(left)) or 1.0
    return (left - left.mean()) / unit, float(left.mean()), unit


def _nearest(x: Bits, best: Bits) -> Ints:
    return np.argsort((x != best).sum(axis=1), kind="stable")[:MOST_CALLS]


def tuned(x: Bits, values: Floats, cost: Floats, features: Features | None) -> tuple[Kernel, float]:
    """The kernel that makes these calls most likely, and the share of values not to press."""
    near = _nearest(x, x[values.argmin()])
    x, values = x[near], values[near]
    inputs, known = _reader(x, features)(x), x @ cost

    def best_kernel(kernel: Kernel, targets: Floats) -> Kernel:
        surprises: dict[Kernel, float] = {}

        def surprise(kernel: Kernel) -> float:
            if kernel not in surprises:
                factor = kernel.factor(inputs)
                misfit = (np.linalg.solve(factor, targets) ** 2).sum() + 1e-12
                surprises[kernel] = len(x) * np.log(misfit) / 2 + np.log(factor.diagonal()).sum()
            return surprises[kernel]

        for name in [*GRID, "reach", "linear"]:
            if features is not None or name not in ("features", "bend"):
                options = [kernel, *(replace(kernel, **{name: value}) for value in GRID[name])]
                kernel = min(options, key=surprise)
        return kernel

    def agreement(kept: float) -> float:
        """How well each call is ranked when it is predicted from the others."""
        targets, centre, unit = targets_of(values, known, kept)
        guess = (targets - inverse @ targets / inverse.diagonal()) * unit + centre + known
        wanted, found = (np.log(stats.rankdata(v) + 5) for v in (values, guess))
        return -float(((wanted - found) ** 2).sum())

    kernel = best_kernel(Kernel(), targets_of(values, known, 0.5)[0])
    whiten = np.linalg.inv(kernel.factor(inputs))
    inverse = whiten.T @ whiten
    kept = max((1.0, 0.5, 0.15), key=agreement)
    return (
        kernel if kept == 0.5 else best_kernel(kernel, targets_of(values, known, kept)[0])
    ), kept


class GaussianProcess:
    """Fitted to the calls so far, of which at least one must be finite."""

    def __init__(
        self,
        x: Bits,
        values: Floats,
        cost: Floats,
        features: Features | None,
        kernel: Kernel,
        kept: float,
    ) -> None:
        best, finite = x[values.argmin()], np.isfinite(values)
        self._chance = None
        if not finite.all():
            near = _nearest(x, best)
            self._chance = _chance_of_feasibility(x[near], finite[near], features)
        near = _nearest(x[finite], best)
        x, values = x[finite][near], values[finite][near]
        self._kernel, self._read = kernel, _reader(x, features)
        self._inputs = self._read(x)
        targets, centre, unit = targets_of(values, x @ cost, kept)
        self._cost, self._best = cost / unit, (values.min() - centre) / unit
        self._whiten = np.linalg.inv(kernel.factor(self._inputs))
        self._weights = self._whiten @ targets
        self._variance = max(float((self._weights**2).mean()), 1e-12)

    def _posterior(self, points: Bits) -> tuple[Inputs, Floats, Floats, Floats]:
        inputs = self._read(points)
        shared = self._whiten @ self._kernel.between(self._inputs, inputs)
        variance = self._kernel.own(inputs) - np.einsum("ij,ij->j", shared, shared)
        return inputs, shared, self._weights @ shared + points @ self._cost, variance

    def _score(self, mean: Floats, variance: Floats, chance: Floats | float) -> Floats:
        """Minus the logarithm of the expected improvement on the best value."""
        deviation = CAUTION * np.sqrt(self._variance * np.maximum(variance, 1e-12))
        z = np.maximum((self._best - mean) / deviation, -1e4)
        low = np.minimum(z, 5)
        # This form of φ(z) + z Φ(z) does not underflow where an improvement is very unlikely.
        ratio = np.sqrt(np.pi / 2) * special.erfcx(-low / np.sqrt(2))
        gain = np.log1p(low * ratio) - low**2 / 2 - np.log(2 * np.pi) / 2
        return -(np.where(z > 5, np.log(np.maximum(z, 5)), gain) + np.log(deviation * chance))

    def predict(self, points: Bits) -> Floats:
        """The expected objective, on the scale of the targets."""
        return self._posterior(points)[2]

    def score(self, points: Bits) -> Floats:
        _, _, mean, variance = self._posterior(points)
        return self._score(mean, variance, self._chance(points) if self._chance else 1.0)

    def pick(self, points: Bits, count: int) -> Bits:
        """Pick one at a time, as if each one picked had been called and had met its prediction."""
        points = points[: max(100, 4 * count)]
        inputs, shared, mean, _ = self._posterior(points)
        covariance = self._kernel.between(inputs, inputs) - shared.T @ shared
        chance = self._chance(points) if self._chance else 1.0
        picked: list[int] = []
        for _ in range(min(count, len(points))):
            scores = self._score(mean, covariance.diagonal(), chance)
            scores[picked] = np.inf
            picked.append(i := int(scores.argmin()))
            pivot = max(covariance[i, i], 0) + self._kernel.noise
            covariance = covariance - np.outer(covariance[i], covariance[i]) / pivot
        return points[picked]


def _chance_of_feasibility(x: Bits, finite: Bits, features: Features | None) -> Features:
    """A classifier: logistic regression with a kernel, fitted by Newton's method."""
    kernel, read = Kernel(reach=0.25, linear=30.0, count=30.0), _reader(x, features)
    inputs = read(x)
    covariance = 3 * kernel.between(inputs, inputs)
    logits: Floats = np.zeros(len(x))
    for _ in range(7):
        chance = special.expit(logits)
        curvature = np.maximum(chance * (1 - chance), 1e-6)
        wanted = logits + (finite - chance) / curvature
        weights = np.linalg.solve(covariance + np.diag(1 / curvature), wanted)
        logits = covariance @ weights

    def chance_at(points: Bits) -> Floats:
        logits = 3 * kernel.between(read(points), inputs) @ weights
        # Squared, because the tenders just past a limit always look the most promising.
        return special.expit(np.maximum(logits, -100)) ** 2

    return chance_at


class Learner:
    """Fits a Gaussian process in each round, and tunes its kernel in a few of them.

    What it returns depends on the calls alone, so a resumed search goes on as the first would have.
    """

    def __init__(self, cost: Floats, features: Features | None) -> None:
        self._cost, self._features = cost, features
        self._tuned_on, self._tuning = 0, (Kernel(), 0.5)

    def __call__(self, x: Bits, values: Floats) -> GaussianProcess:
        values = np.where(values < np.inf, values.clip(-HUGE, HUGE), values)
        finite = np.flatnonzero(np.isfinite(values))
        size, following = 0, 12  # Tune each time that the finite calls have grown by a third.
        while following <= len(finite):
            size, following = following, following + following // 3
        if size != self._tuned_on:
            first = finite[:size]
            self._tuning = tuned(x[first], values[first], self._cost, self._features)
            self._tuned_on = size
        return GaussianProcess(x, values, self._cost, self._features, *self._tuning)
