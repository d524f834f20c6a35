"""The solves that the claims of one instance share."""

from theory_checks.instance import Instance


class Routes:
    def __init__(self, instance: Instance, *, allow_large: bool = False) -> None:
        self.instance, self.allow_large = instance, allow_large
