"""p = 1 and p = ∞ in integers, by Dinkelbach's iteration over maximum flows and by network simplex.

Each returns a minimiser, up to scale, and a flow for the demand.
"""

import math
from fractions import Fraction

import networkx as nx
import numpy as np

from pcond_ref.exact.instance import Instance, Numbers
from pcond_ref.exact.tree import Tree, heaviest_edges


def sparsest_cut(instance: Instance) -> tuple[Numbers, Numbers]:
    """Minimise cut(A)/r(A) by Dinkelbach's iteration.

    The best ratio so far is optimal if that multiple of r can flow. If it cannot, the minimum cut
    has a smaller ratio.
    """
    graph, r, w = instance.graph, instance.demand, instance.weights
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    source, sink = -1, -2
    inside = np.where(r > 0, 1, 0).astype(object)
    while True:
        cut = w @ abs(instance.differences(inside))
        mass = r @ inside
        network = nx.DiGraph()
        for (i, j), weight in zip(edges, mass * w, strict=True):
            network.add_edges_from([(i, j), (j, i)], capacity=weight)
        for i in np.flatnonzero(r).tolist():
            network.add_edge(*((source, i) if r[i] > 0 else (i, sink)), capacity=cut * abs(r[i]))
        residual = nx.flow.preflow_push(network, source, sink)
        if residual.graph["flow_value"] == cut * r[r > 0].sum():
            return inside, np.array([Fraction(residual[i][j]["flow"], cut) for i, j in edges])
        full = [(i, j) for i, j, arc in residual.edges(data=True) if arc["flow"] == arc["capacity"]]
        residual.remove_edges_from(full)
        inside = np.zeros(graph.n_nodes, dtype=object)
        inside[list(nx.descendants(residual, source))] = 1


def cheapest_flow(instance: Instance) -> tuple[Numbers, Numbers]:
    """Minimise Σ |J|/w by the network simplex method, in which every spanning forest is feasible.

    NetworkX's version adds up all the lengths 1/w, and their common denominator is too long.
    """
    graph, w = instance.graph, instance.weights
    # One more unit at each node leaves no forest edge idle, so the method cannot cycle. It is too
    # little to reverse a flow, so the last forest is optimal for the true demand as well.
    perturbed = graph.n_nodes * instance.demand + 1
    basis = heaviest_edges(instance)
    while True:
        tree = Tree(graph, basis)
        flow = tree.route(perturbed)
        unit = math.lcm(*w[list(basis)])
        potential = tree.integrate({e: unit // w[e] * (1 if flow[e] > 0 else -1) for e in basis})
        strain = w * instance.differences(potential)
        entering = int(np.argmax(abs(strain)))
        if abs(strain[entering]) <= unit:
            return potential, tree.route(instance.demand)
        # Send flow down the overstrained edge and back through the forest, until an edge empties.
        push = np.zeros(graph.n_edges, dtype=object)
        push[entering] = 1 if strain[entering] > 0 else -1
        back = tree.route(-instance.divergence(push))
        basis.remove(min((abs(flow[e]), e) for e in basis if flow[e] * back[e] < 0)[1])
        basis.add(entering)
