"""The paper's Gaussian nearest-neighbour graph, and the search for the neighbours."""

from pcond.neighbors.graph import METRICS, SEARCHES, NeighborIndex, graph_from_neighbors, knn_graph

__all__ = ["METRICS", "SEARCHES", "NeighborIndex", "graph_from_neighbors", "knn_graph"]
