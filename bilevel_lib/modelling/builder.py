"""A model of two levels, and the problem that it becomes."""

from contextlib import suppress

import mip
import numpy as np
from scipy import sparse

from .._types import Floats, Sense
from ..errors import InputError, UnsupportedProblemError
from ..model.numerics import INFINITE
from ..model.problem import Problem, from_terms
from ..model.quadratic import from_products
from .expressions import Product, Variable, factors
from .followers import joint_objective, objective_of
from .level import Constraint, Contents, Level, Terms
from .products import linearise, unused_name


class BilevelModel(Contents):
    """A bilevel program, written level by level in python-mip's expressions.

    Any constraint or objective may hold variables of both levels, and the tender is detected.
    The leader's objective may be any quadratic, and the follower's any that is convex in its own
    variables. A constraint may hold products of a binary or bounded integer variable of the leader
    with a bounded variable of either level, such as ``(3 + 4 * toll) * flow``. The bounds may
    stand in constraints.

    After a solve, ``x.x`` is the value of the variable ``x``.

    Args:
        name: A name for the problem.

    Attributes:
        leader: The :class:`Level` that moves first.
        follower: The :class:`Level` that responds.

    Example:
        >>> import mip
        >>> from bilevel_lib import BilevelModel, solve
        >>> model = BilevelModel()
        >>> x = model.leader.add_var("x", var_type=mip.BINARY)
        >>> y = model.follower.add_var("y")
        >>> model.leader.minimize(x + y)
        >>> model.follower.maximize((1 - 2 * x) * y)
        >>> model.follower.add_constr(y <= 3)
        >>> print(solve(model.problem()).objective)
        1.0
    """

    def __init__(self, name: str = "problem") -> None:
        super().__init__()
        self.name = name
        self.leader = Level(self, "leader", "xu")
        self.follower = Level(self, "follower", "yl")
        self._added: dict[str, Level] = {}

    def add_follower(self, name: str = "") -> Level:
        """Add a follower that responds to the leader alone. ``model.follower`` may then stay empty.

        Its objective may have either sense. The problem has one follower, whose objective is the
        sum of them all in the sense of the first. Names of variables and constraints must differ
        throughout the model; by default they begin with ``name``.
        """
        name = name or f"f{len(self._added)}"
        if not isinstance(name, str) or name in self._added:
            raise InputError(f"a follower's name must be text that no other has, not {name!r}")
        self._added[name] = Level(self, f"follower {name}", (f"{name}_y", f"{name}_l"))
        return self._added[name]

    def problem(self) -> Problem:
        """The model as it stands, ready for ``solve``. Later changes do not affect it.

        Terms of a follower's objective that it cannot change are left out, but for the constant of
        a quadratic one. If every product can be made linear exactly, the problem is linear.

        Raises:
            InputError: If there are no variables, or a level has no objective.
            UnsupportedProblemError: If a follower is not convex, followers depend on each other,
                or a product in a constraint cannot be made linear exactly. The message names
                the term.
        """
        self._check_variables()
        writer = _Writer(self)
        writer.check_constraints()
        problem = writer.most_linear()
        problem._solution = self._solution
        return problem

    def _check_variables(self) -> None:
        if not self._variables:
            raise InputError("the model has no variables")
        levels = {None, self.leader, self.follower, *self._added.values()}
        for variable in self._variables.values():
            if variable.level not in levels:
                raise UnsupportedProblemError(
                    f"{variable.name} is of a third level; further followers come from add_follower"
                )
            if variable.obj:
                raise InputError(
                    f"{variable.name}.obj does not say which level it is for; "
                    "put the term in minimize or maximize"
                )

    def _followers(self) -> list[Level]:
        first = self.follower
        in_use = first._variable_count or first._row_count or not self._added
        return [first] * bool(in_use) + list(self._added.values())

    def __repr__(self) -> str:
        sizes = f"{len(self._variables)} variables and {len(self._rows)} constraints"
        return f"<BilevelModel {self.name!r} with {sizes}>"


class _Writer:
    """Turns a model into arrays."""

    def __init__(self, model: BilevelModel) -> None:
        self._model = model
        self._sense, self._cost, self._constant = objective_of(model.leader)
        joint = joint_objective(model._followers(), model._rows)
        self._follower_sense, self._follower_cost, self._signs = joint
        self._rows = dict(model._rows)
        # A row is stored so that its dual in the joint follower is the one that was asked for.
        for name in model._duals:
            row = self._rows[name]
            if row.orientation != self._signs[row.level]:
                terms = {term: -weight for term, weight in row.terms.items()}
                self._rows[name] = Constraint(row.level, terms, 0 - row.upper, 0 - row.lower, 1)

    def check_constraints(self) -> None:
        for name, row in self._rows.items():
            for product in _products(row.terms):
                if not self._has_integer_of_leader(product):
                    raise UnsupportedProblemError(
                        f"constraint {name} holds {product.name}, but only an objective may hold "
                        "any product. In a constraint, one factor must be a binary or bounded "
                        "integer variable of the leader, and the other must be bounded"
                    )

    def most_linear(self) -> Problem:
        """The problem, with the products of each objective made linear if all of them can be."""
        leader, follower = (
            all(map(self._has_integer_of_leader, _products(terms)))
            for terms in (self._cost, self._follower_cost)
        )
        # The follower's products are made linear only if that makes the whole problem linear.
        if leader and follower and not self._model._duals:
            with suppress(UnsupportedProblemError):
                return self._written(True, True)
        if leader:
            with suppress(UnsupportedProblemError):
                return self._written(True, False)
        return self._written(False, False)

    def _has_integer_of_leader(self, product: Product) -> bool:
        leader = self._model.leader
        return any(v.level is leader and v.var_type != mip.CONTINUOUS for v in factors(product))

    def _written(self, linear_leader: bool, linear_follower: bool) -> Problem:
        model, rows = self._model, list(self._rows.values())
        variables, objectives = list(model._variables.values()), (self._cost, self._follower_cost)
        (cost, quadratic), (follower_cost, follower_quadratic) = map(
            _split, objectives, (linear_leader, linear_follower)
        )
        linear = [cost, follower_cost, *(row.terms for row in rows)]
        products = list(dict.fromkeys(product for terms in linear for product in _products(terms)))
        # Each of these products is one more column here, which `linearise` then replaces.
        terms: list[Variable | Product] = [*variables, *products]
        column, taken = {term: j for j, term in enumerate(terms)}, set(model._variables)
        bounds = np.array([(v.lb, v.ub) for v in variables] + [(-np.inf, np.inf)] * len(products))
        bounds = np.where(np.abs(bounds) >= INFINITE, np.copysign(np.inf, bounds), bounds)
        row_number = {name: i for i, name in enumerate(self._rows)}
        for name, dual in model._duals.items():
            low, high = _signs_of_dual(self._rows[name], self._follower_sense)
            bounds[dual.idx] = max(bounds[dual.idx, 0], low), min(bounds[dual.idx, 1], high)

        def matrix(expressions: list[Terms]) -> sparse.csr_array:
            kept = [{column[t]: c for t, c in each.items() if c} for each in expressions]
            return from_terms(kept, len(terms))

        constant = sum(sign * objective_of(level)[2] for level, sign in self._signs.items())
        costs: Floats = matrix(linear[:2]).toarray()
        written = Problem(
            matrix=matrix(linear[2:]),
            leader_objective=costs[0],
            follower_objective=costs[1],
            follower_variables=[any(v.level in self._signs for v in factors(t)) for t in terms],
            follower_rows=[row.level in self._signs for row in rows],
            row_lower=[row.lower for row in rows],
            row_upper=[row.upper for row in rows],
            lower=bounds[:, 0],
            upper=bounds[:, 1],
            integer=[v.var_type != mip.CONTINUOUS for v in variables] + [False] * len(products),
            leader_sense=self._sense,
            follower_sense=self._follower_sense,
            constant=self._constant,
            names=[*model._variables, *(unused_name(product.name, taken) for product in products)],
            row_names=list(self._rows),
            name=model.name,
            leader_quadratic=from_products(quadratic, len(terms)),
            follower_quadratic=from_products(follower_quadratic, len(terms)),
            follower_constant=constant if follower_quadratic else 0.0,
            duals={dual.idx: row_number[name] for name, dual in model._duals.items()},
        )
        return linearise(written, [product.idx for product in products]) if products else written


def _products(terms: Terms) -> list[Product]:
    return [term for term, weight in terms.items() if weight and isinstance(term, Product)]


def _split(terms: Terms, to_be_linear: bool) -> tuple[Terms, dict[tuple[int, int], float]]:
    """The terms that get a column, and the products that stay quadratic."""
    kept = {} if to_be_linear else {product.idx: terms[product] for product in _products(terms)}
    return {term: weight for term, weight in terms.items() if term.idx not in kept}, kept


def _signs_of_dual(row: Constraint, sense: Sense) -> tuple[float, float]:
    """Raising an upper limit can only help the follower, and raising a lower one only hurt it."""
    helps, hurts = np.inf if row.upper < np.inf else 0.0, np.inf if row.lower > -np.inf else 0.0
    return (-helps, hurts) if sense == "min" else (-hurts, helps)
