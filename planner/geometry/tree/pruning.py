"""Takes the branches off a tree that lead to no node that must be joined."""

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import kernel


def pruned(tree: SpanningTree, required: Mask) -> SpanningTree:
    """Return the edges that lie on a path between `required` nodes, under the same numbers."""
    if required.all():
        return tree
    degrees = np.bincount(tree.edges.ravel(), minlength=len(required))
    _strip_dead_ends(tree.edges, required, degrees, np.zeros(len(degrees), np.int64))
    used = (degrees[tree.edges[:, 0]] > 0) & (degrees[tree.edges[:, 1]] > 0)
    return SpanningTree(tree.edges[used], tree.lengths[used], tree.stretch)


@kernel
def _strip_dead_ends(edges: Ints, required: Mask, degrees: Ints, neighbour_sums: Ints) -> None:
    """Leave a degree of 0 on every node that lies on no path between `required` ones."""
    for edge in range(len(edges)):
        neighbour_sums[edges[edge, 0]] += edges[edge, 1]
        neighbour_sums[edges[edge, 1]] += edges[edge, 0]
    for start in range(len(degrees)):
        node = start
        while not required[node] and degrees[node] == 1:
            neighbour = neighbour_sums[node]  # the only one left
            degrees[node] = 0
            degrees[neighbour] -= 1
            neighbour_sums[neighbour] -= node
            node = neighbour
