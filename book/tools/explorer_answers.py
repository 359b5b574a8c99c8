"""What each explorer must show at some settings of its controls, according to the library.

The scripts work their numbers out by listing points and evaluating formulas. Here the same
numbers come from the solver and the library's networks, and from the same data.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import mip
import numpy as np

from bilevel_lib import InputError, Problem, relax, respond
from bilevel_lib.engines import new_model, optimize
from bilevel_lib.model.cube import cube
from bilevel_lib.networks import Layer, Network, exact_gnn, is_supermodular, second_differences
from bilevel_lib.neural import embed_big_m, propose

#: The value of each control by its name, and the text or numbers of each readout by its title.
#: None stands for a dash.
Trial = tuple[dict[str, float], dict[str, Any]]
Data = dict[str, Any]


def _problem(fields: Data) -> Problem:
    limits = ("row_lower", "row_upper", "lower", "upper")
    numbers: Data = {name: np.array(fields[name], dtype=float) for name in limits}
    return Problem(**fields | numbers)


def _network(fields: Data) -> Network:
    return Network(fields["kind"], tuple(Layer(**layer) for layer in fields["layers"]))


def _respond(problem: Problem, x: Any) -> Any:
    if (reply := respond(problem, x)) is None:
        raise InputError(f"the follower has no response to the tender {list(x)}")
    return reply


def _leader(data: Data) -> Iterator[Trial]:
    # Ties broken for a leader with the opposite aim are ties broken against this one.
    problems = [_problem(data["problem"] | {"leader_sense": sense}) for sense in ("min", "max")]
    for x1, x2 in product((0, 1), repeat=2):
        replies = [_respond(problem, (x1, x2)) for problem in problems]
        costs = {tuple(np.rint([*r.values.values()])[2:]): r.objective for r in replies}
        readouts = {
            "Tender x": [x1, x2],
            "Works' plan y": list(costs),
            "Works' profit": replies[0].follower_objective,
            "Town's cost": list(costs.values()),
        }
        yield {"x1": x1, "x2": x2}, readouts


def _cut(data: Data) -> Iterator[Trial]:
    problem = _problem(data["problem"])
    phi = np.array([_respond(problem, x).follower_objective for x in cube(2)])
    points = np.array([[*x, *y] for x in cube(2) for y in product(range(20), repeat=2)])
    points = points[(problem.matrix @ points.T <= problem.row_upper[:, None]).all(axis=0)]
    # Exact; the optimum lost; lured away; flattered; nothing left. No two tenders tie in these.
    for errors in [(0, 0, 0, 0), (0, 0, 0, 0.5), (0, -8, 0, 0), (-2, -2, -2, -10), (1, 1, 0.5, 4)]:
        network = exact_gnn(phi + errors)
        kept = points @ problem.follower_objective >= network(points[:, :2]) - 1e-9
        proposal = propose(problem, network)
        readouts = {
            "Points kept": [kept.sum(), len(points)],
            "Proposal": proposal.x,
            "Claimed cost": proposal.objective,
            "True cost": None if proposal.x is None else _respond(problem, proposal.x).objective,
        }
        yield {f"error{k}": error for k, error in enumerate(errors)}, readouts


def _neuron(_: Data) -> Iterator[Trial]:
    trials = [(1, 1, -1, 1), (1, -1, 0, 1), (1, 1, -1, -1), (-1, -1.5, 2, 0.5), (2, 0.5, 1, 2)]
    for w1, w2, b, w3 in trials:
        hidden = Layer(D=[w1, w2], b=b)
        values = Network("gnn", (hidden, Layer(W=w3, D=[0, 0], b=0)))(cube(2))
        try:
            Network("isnn", (hidden, Layer(W=w3, D=[0, 0], b=0)))
            obeys = "yes"
        except InputError:
            obeys = "no"
        readouts = {
            "Weights ≥ 0": obeys,
            "Solid, dashed": [values[0] + values[3], values[1] + values[2]],
            "Second difference": second_differences(values),
            "Supermodular": "yes" if is_supermodular(values) else "no",
        }
        yield {"w1": w1, "w2": w2, "b": b, "w3": w3}, readouts


def _single_level(problem: Problem, network: Network, big_m: float, tender: Any = ()) -> Any:
    """The optimum of a problem of bits under a fixed M, at any tender or one; None without one."""
    model = new_model()
    v = np.array([model.add_var(var_type=mip.BINARY) for _ in problem.names])
    for coefficients, limit in zip(problem.matrix.toarray(), problem.row_upper, strict=True):
        model += mip.xsum(coefficients * v) <= limit
    for variable, bit in zip(v[problem.tender], tender, strict=False):
        model += variable == bit
    eta = embed_big_m(model, network, list(v[problem.tender]), big_m=big_m)
    model += mip.xsum(problem.follower_objective * v) >= eta
    model.objective = mip.minimize(mip.xsum(problem.leader_objective * v))
    return model.objective_value if optimize(model) == "optimal" else None


def _largest_output_at_zero(big_m: float) -> Any:
    model = new_model()
    neuron = Network("gnn", (Layer(D=1, b=0), Layer(W=1, D=0, b=0)))
    z = embed_big_m(model, neuron, [model.add_var(lb=0, ub=0)], big_m=big_m)
    model.objective = mip.maximize(1 * z)
    optimize(model, relax=True)
    return z.x


def _big_m(data: Data) -> Iterator[Trial]:
    problem, network = _problem(data["problem"]), _network(data["network"])
    for big_m in (0.5, 1.5, 3.5, 4, 9, 15):
        optimum = _single_level(problem, network, big_m)
        left = [_single_level(problem, network, big_m, x) is not None for x in data["tenders"]]
        readouts = {
            "Largest z at t = 0": _largest_output_at_zero(big_m),
            "Tenders left": [sum(left), len(left)],
            "Solver's verdict": "infeasible" if optimum is None else "optimal",
            "Objective": optimum,
        }
        yield {"M": big_m}, readouts


def _steps(data: Data) -> Iterator[Trial]:
    titles = ("Best sample", "Training RMSE", "Proposal, guessed", "Proposal, checked")
    for index, run in enumerate(data["runs"]):
        problem = _problem(run["problem"])
        c = problem.leader_objective[problem.tender]
        incumbent = _respond(problem, relax(problem).x).objective
        trials: list[Trial] = [({"step": 0}, dict.fromkeys(titles) | {"Incumbent": incumbent})]
        labels: dict[tuple[int, ...], float] = {}
        for k, iteration in enumerate(run["iterations"]):
            network, x = _network(iteration["network"]), np.array(iteration["x"])
            labels.update(zip(map(tuple, x), iteration["phi"], strict=True))
            errors = network(list(labels)) - list(labels.values())
            best = _respond(problem, x[np.argmin(x @ c + iteration["phi"])]).objective
            guessed = checked = None
            if proposal := iteration["proposal"]:
                guessed = c @ proposal["x"] + network(proposal["x"])
                checked = _respond(problem, proposal["x"]).objective
            values = (best, np.sqrt(np.mean(errors**2)), guessed, checked)
            for phase in range(4):
                if phase == 3:
                    incumbent = min(incumbent, best, np.inf if checked is None else checked)
                shown = dict.fromkeys(titles) | dict(zip(titles[: phase + 1], values, strict=False))
                trials.append(({"step": 4 * k + phase + 1}, shown | {"Incumbent": incumbent}))
        yield {"run": index}, trials[1][1]  # a run opens at its first samples
        yield from trials


#: For each kind of explorer, the function from its data to its trials.
TRIALS: dict[str, Callable[[Data], Iterator[Trial]]] = {
    "leader": _leader,
    "cut": _cut,
    "neuron": _neuron,
    "big-m": _big_m,
    "steps": _steps,
}
