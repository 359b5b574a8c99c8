"""The paper's method, piece by piece, and a search with a surrogate for a costly follower."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names
from .algorithm import Steps
from .embeddings import embed_convex
from .single_level import Proposal

if TYPE_CHECKING:
    from ..learning.surrogate.search import SurrogateResult, surrogate_search
    from .big_m import embed_big_m
    from .cuts import embed_cuts
    from .proposing import propose
    from .samples import Samples, sample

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

# A run with the ISNN needs none of these, so each is loaded when it is first used.
__getattr__ = lazy_names(
    __name__,
    {
        ".big_m": ["embed_big_m"],
        ".cuts": ["embed_cuts"],
        ".proposing": ["propose"],
        ".samples": ["Samples", "sample"],
        "..learning.surrogate.search": ["SurrogateResult", "surrogate_search"],
    },
)
