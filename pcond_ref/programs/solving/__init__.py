"""What stands around every program: scaling, the choice of solver, and retries."""
