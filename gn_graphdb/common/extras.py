"""Optional dependencies."""

from importlib.util import find_spec

from gn_graphdb.errors import InputError


def require_extra(extra: str, module: str, purpose: str) -> None:
    """Raise an error that gives the install command, unless ``module`` can be imported."""
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. "
            f'Install it with: pip install "gn-graphdb[{extra}]" '
            f'(from a clone: pip install ".[{extra}]")'
        )
