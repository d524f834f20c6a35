"""The paper's programs. `formulations` states them; the other modules scale, solve and certify."""
