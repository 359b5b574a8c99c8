"""The paper's method, piece by piece, and a search with a surrogate for a costly follower."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names
from .algorithm import Steps
from .embeddings import embed_big_m, embed_convex
from .sampling import Samples, sample
from .single_level import Proposal, propose

if TYPE_CHECKING:
    from ..learning.surrogate.search import SurrogateResult, surrogate_search
    from .cuts import embed_cuts

__all__ = [
    "Proposal",
    "Samples",
    "Steps",
    "SurrogateResult",
    "embed_big_m",
    "embed_convex",
    "embed_cuts",
    "propose",
    "sample",
    "surrogate_search",
]

# Algorithm 2 needs none of these, so they are loaded only for those who ask.
__getattr__ = lazy_names(
    __name__,
    {
        ".cuts": ["embed_cuts"],
        "..learning.surrogate.search": ["SurrogateResult", "surrogate_search"],
    },
)
