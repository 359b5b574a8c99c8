"""The single-level step on its own, for a network that the user has trained."""

from ..engines import Engine
from ..engines.choice import MAX_NODES, check_node_limit
from ..errors import InputError
from ..model.form import normal_form
from ..model.problem import Problem
from ..networks.network import NetworkLike, as_network
from .single_level import Embedding, Proposal, single_level

EMBEDDINGS = ("big-m", "cuts", "convex")


def propose(
    problem: Problem,
    network: NetworkLike,
    *,
    embedding: Embedding | None = None,
    max_nodes: int | None = MAX_NODES,
    engine: Engine = "cbc",
) -> Proposal:
    """Solve the single-level program in which ``network`` stands for the follower's value.

    Args:
        problem: The problem.
        network: An approximation of φ, taking the follower to maximise: a ``Network``, or a
            ``torch.nn.Sequential`` of linear and ReLU layers.
        embedding: ``"big-m"``, ``"cuts"`` or ``"convex"``. All have the same optimum. The
            default is big-M for a GNN and the convex form for an ISNN.
        max_nodes: The engine's budget of branch-and-bound nodes; None for no limit.
        engine: ``"cbc"``, ``"scip"``, or ``"gurobi"`` if you have it. The cuts need CBC.
            With a quadratic follower the engine is always SCIP.
    """
    if embedding is not None and embedding not in EMBEDDINGS:
        raise InputError(f"unknown embedding {embedding!r}; choose from {', '.join(EMBEDDINGS)}")
    check_node_limit(max_nodes)
    form = normal_form(problem, quadratic_follower=True)
    network = as_network(network, form.n)
    return Proposal.of(form, single_level(form, network, embedding, max_nodes, engine=engine))
