"""Find the *blocks* of a matrix: the sets of variables that share no constraint with the rest."""

import numpy as np
from scipy import sparse

from .._types import Ints


def independent_blocks(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    """The number of the block of each constraint, and of each variable."""
    from scipy.sparse.csgraph import connected_components  # It is slow to load.

    height, size = matrix.shape[0], sum(matrix.shape)
    starts = np.append(matrix.indptr, np.full(size - height, matrix.nnz))
    graph = sparse.csr_array((matrix.data, matrix.indices + height, starts), shape=(size, size))
    labels = connected_components(graph, directed=False)[1]
    return labels[:height], labels[height:]
