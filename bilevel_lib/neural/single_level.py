"""The single-level program: the relaxation, with the learned optimality cut g(y) ≥ φ̃(x)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import mip
import numpy as np

from .._types import Bits
from ..engines import Engine, Program, Solution, relaxation_program
from ..engines.choice import MAX_NODES
from ..engines.interface import Limits
from ..errors import InputError
from ..model.form import Form
from ..model.result import Status
from ..networks.network import Network
from .embeddings import embed_convex

Embedding = Literal["big-m", "cuts", "convex"]


@dataclass(frozen=True, eq=False)
class Proposal:
    """The answer of a single-level program. It is not checked: only its tender is of use.

    Attributes:
        status: How the program ended; ``feasible`` or ``unknown`` if its budget ran out.
        x: Its tender, or None without a point.
        objective: The leader's objective if the network were right, or None without a point.
        values: Its point by variable name; empty without one.
    """

    status: Status
    x: Bits | None
    objective: float | None
    values: dict[str, float]

    @classmethod
    def of(cls, form: Form, solution: Solution) -> "Proposal":
        """An engine's solution, in the problem's own terms.

        :meta private:
        """
        if (v := solution.values) is None:
            return cls(solution.status, None, None, {})
        objective = form.sign * (solution.objective + form.constant)
        return cls(solution.status, v[form.x].astype(np.uint8), objective, form.values(v))


def single_level(
    form: Form,
    network: Network,
    embedding: Embedding | None = None,
    max_nodes: int | None = MAX_NODES,
    deadline: float = math.inf,
    tick: Callable[[], None] | None = None,
    engine: Engine = "cbc",
    big_m: float | None = None,
) -> Solution:
    """Build the program on the normal form and solve it.

    With ``big_m``, either network is embedded with that one M for every neuron.
    """
    engine = engine if form.problem.is_linear else "scip"
    if embedding == "cuts" and engine in ("scip", "gurobi"):
        raise InputError(
            f"the cut embedding runs on CBC only; with {engine}, choose 'convex' or 'big-m', "
            "which have the same optimum"
        )
    if not form.problem.is_linear:
        from .quadratic import solve_with_cut

        limits = Limits(max_nodes, deadline=deadline, tick=tick)
        return solve_with_cut(form, *_with_network(form, network, embedding, big_m), limits)
    program = single_level_program(form, network, embedding, big_m)
    # Cutting planes cost the open engines more than they gain here. Gurobi keeps its defaults.
    if engine != "gurobi":
        program.model.cuts = 0
    return program.solve(max_nodes=max_nodes, deadline=deadline, tick=tick, engine=engine)


def single_level_program(
    form: Form, network: Network, embedding: Embedding | None = None, big_m: float | None = None
) -> Program:
    """The program that :func:`single_level` solves. It is the same for every engine."""
    program, phi = _with_network(form, network, embedding, big_m)
    program.model.add_constr(program.dot(form.gain, form.y) >= phi)
    return program


def _with_network(
    form: Form, network: Network, embedding: Embedding | None, big_m: float | None
) -> tuple[Program, mip.LinExpr]:
    """The relaxation with the network in it, and the network's output."""
    program = relaxation_program(form)
    x = program.variables[form.x]
    if big_m is not None and embedding not in (None, "big-m"):
        raise InputError(f"the {embedding!r} embedding has no big-M to fix")
    if embedding == "cuts":
        from .cuts import embed_cuts

        phi = embed_cuts(program.model, network, x)
    elif embedding == "convex" or (embedding is None and big_m is None and network.kind == "isnn"):
        phi = embed_convex(program.model, network, x)
    else:
        from .big_m import embed_big_m

        phi = embed_big_m(program.model, network, x, big_m=big_m)
    return program, phi
