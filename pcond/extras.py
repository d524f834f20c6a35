"""Optional dependencies, imported on demand."""

import importlib
from types import ModuleType


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the optional package {module!r} ({error}); install it from a clone of "
            f'pcond with: pip install ".[{extra}]"',
            name=module,
        ) from error
