"""Options that a connector declares for itself, and reading the user's values for them."""

import os
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from gn_graphdb.config.options import OptionPairs
from gn_graphdb.errors import InputError, remember_secret, suggest

if TYPE_CHECKING:
    from gn_graphdb.connectors.capabilities import Capabilities

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class ConnectorOption:
    """An option of one connector, which users set with ``--option NAME=VALUE``."""

    name: str
    """In lower case, with underscores. Users may type dashes in their place."""
    help: str
    """A sentence that says what the value is. Errors about the option repeat it."""
    _: KW_ONLY
    type: Callable[[str], Any] = str
    """Turns the text into the value, or raises ``ValueError``. ``bool`` reads true and false."""
    default: Any = None
    required: bool = False
    secret_variable: str | None = None
    """Naming an environment variable here makes the option a secret, never stored or shown.

    The variable is read when the option is not given. Commands such as ``runs restore`` take the
    other options from the store, so it is their only way to get a secret.
    """

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", self.name):
            raise ValueError(f"Name the option {self.name!r} in lower case, with underscores.")


def read_options(capabilities: "Capabilities", given: OptionPairs) -> dict[str, Any]:
    """Return the value of every declared option. Refuses one that is unknown, wrong or missing."""
    declared, texts = {option.name: option for option in capabilities.options}, dict(given)
    for option in declared.values():
        variable = option.secret_variable
        if variable and (text := texts.get(option.name) or os.environ.get(variable)):
            texts[option.name] = text
            remember_secret(text)
    for name in sorted(texts.keys() - declared.keys()):
        hint = suggest(name, declared, "options") if declared else "It has none, so drop --option."
        raise InputError(f"The connector for {capabilities.name} has no option {name!r}. {hint}")
    return {name: _value(option, texts.get(name)) for name, option in declared.items()}


def without_secrets(capabilities: "Capabilities", given: OptionPairs) -> dict[str, str]:
    """Return the given options that may be stored or shown."""
    plain = {option.name for option in capabilities.options if not option.secret_variable}
    return {name: text for name, text in given if name in plain}


def _value(option: ConnectorOption, text: str | None) -> Any:
    if text is None:
        if not option.required:
            return option.default
        variable = f", or set {option.secret_variable}" if option.secret_variable else ""
        raise InputError(
            f"The option {option.name!r} is missing. {option.help} Give it with --option{variable}."
        )
    try:
        return _TRUTH[text.lower()] if option.type is bool else option.type(text)
    except (KeyError, ValueError):
        shown = "have that value" if option.secret_variable else f"be {text!r}"
        kind = " It must be true or false." if option.type is bool else ""
        raise InputError(
            f"The option {option.name!r} cannot {shown}.{kind} {option.help}"
        ) from None
