"""The methods that improve a potential and a flow round by round: Newton, SSNAL and ADMM.

Where to read what:

- `ssnal` is the paper's Algorithm 1, and `subproblem` its Algorithm 2, the semismooth Newton step.
- `admm` is its Appendix D.3.
- `newton` is the default for 1 < p < ∞. It is our own, and not in the paper.

The weights are folded into one factor for each edge, so that s(u) = Σ w·|u|ᵖ becomes Σ |x|ᵖ and
every edge obeys the same law. The words for the scaled quantities are those of a spring:

============  =====================  ==========================================================
word          the paper's symbols    meaning
============  =====================  ==========================================================
demand        r = μ − ν              What the flow must carry.
potential     φ                      The unknown at each node.
differences   Bᵀφ                    Its fall along each edge.
split         u (v in D.3)           The copy of Bᵀφ that SSNAL and ADMM give to the prox.
flow          J, or z (−wλ in D.3)   The multiplier of Bᵀφ = u, which is a flow: Bz = −yr.
carried       −y                     The multiple of the demand that z carries.
penalty       σ₁ (wν in D.3)         The weight of (Bᵀφ − u)²/2 on an edge.
scale         w^(1/p), or w at ∞     The factor with ‖Bᵀφ‖_{w,p} = ‖scale·Bᵀφ‖_p.
strain        scale·Bᵀφ or scale·u   x, whose p-norm bounds C_p from above.
force         J/scale                Its q-norm bounds 1/C_p from above (Lemma B.1).
energy        s(u)/p                 Σ |x|ᵖ/p. At p = ∞ it is s(u) = max |x|.
law           z ∈ ∂s(u)              force = |x|^(p−1)·sgn(x), which holds at the optimum.
stiffness     |x|^(p−2)              The force that the law gives a strain, over that strain.
compliance    |force|^(q−2)          The strain that the law gives a force, over that force.
knee          none                   The strain below which `newton` makes the law linear.
unit          none                   The factor that gives the strains a norm of 1.
constrained   σ₂ = ∞                 Whether each step keeps φᵀr = 1, in place of fixing y.
slope         I − D                  The diagonal of the force's Jacobian, after the prox.
coupling      none                   Its part of rank one, which only p = ∞ has.
conductances  σ₁(I − D) in H         The edge weights of the Laplacian in a Newton system.
============  =====================  ==========================================================
"""
