"""
Test your own conjecture
========================

A conjecture is a function of a case: a graph, two measures and an exponent. ``falsify`` runs it on
many graphs, then varies their weights, masses and p to make it as tight as it gets.
"""

# %%
# A false conjecture
# ------------------
# Does the conductance rise with p? The counterexample is shrunk until it can be checked by hand,
# and then confirmed in exact arithmetic.

from theory_checks import at_most, catalogue, falsify


def rises_with_p(case):
    return at_most(case.conductance(2), case.conductance(3))


found = falsify(rises_with_p)
print(found)
assert found.minimal.case.graph.n_nodes == 2
assert found.minimal.confirmed

# %%
# A true one
# ----------
# The p-th power of the conductance is concave in the weights. Each value is a bracket, and
# arithmetic on brackets keeps the true result inside. To be quick, this run poses 20 instances in
# place of the usual 292.


def concave_in_weights(case):
    case.assume(case.p < float("inf"), "p is infinite")
    first = case.graph.weights
    second = first * case.rng.uniform(0.2, 5, len(first))
    a, b, middle = (
        case.conductance(weights=weights) ** case.p
        for weights in (first, second, (first + second) / 2)
    )
    return at_most((a + b) / 2, middle)


found = falsify(concave_in_weights, cases=catalogue(20, max_nodes=8), steps=30)
print(found)
assert found.ok

# %%
# One that is only just false
# ---------------------------
# Between the ends of one edge of weight w, this bound says that √w ≤ w/3 + 0.7499. It fails only
# for w from 2.2 to 2.3. The instances alone miss that, and the climb finds it.


def almost_true(case):
    case.assume(case.graph.n_edges == 1, "the graph has several edges")
    root, weight = (case.conductance(p, mu=0, nu=1) for p in (2, 1))
    return at_most(root, weight / 3 + 0.7499)


assert falsify(almost_true, steps=0).ok
found = falsify(almost_true)
print(found)
assert found.minimal.confirmed
