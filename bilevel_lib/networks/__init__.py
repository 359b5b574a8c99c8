"""The paper's two networks: architecture, sizing and training."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names
from .network import Layer, Network
from .sizing import neuron_bound, paper_widths, parameter_count

if TYPE_CHECKING:
    from .constructions import exact_gnn, exact_isnn, is_supermodular, second_differences
    from .module import PassthroughModule
    from .training import train

__all__ = [
    "Layer",
    "Network",
    "PassthroughModule",
    "exact_gnn",
    "exact_isnn",
    "is_supermodular",
    "neuron_bound",
    "paper_widths",
    "parameter_count",
    "second_differences",
    "train",
]

# Evaluating or embedding a network does not need torch, which is slow to load.
__getattr__ = lazy_names(
    __name__,
    {
        ".constructions": ["exact_gnn", "exact_isnn", "is_supermodular", "second_differences"],
        ".module": ["PassthroughModule"],
        ".training": ["train"],
    },
)
