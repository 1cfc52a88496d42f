"""The warning for a flag that takes one value but is given several, of which the last counts."""

import logging
from collections.abc import Sequence
from copy import copy
from typing import Any

import typer
from typer.core import TyperOption

from gn_graphdb.config.location import redact

logger = logging.getLogger(__name__)


def warn_of_repeats(command: Any, words: Sequence[str]) -> None:
    """Make a command name the values that it ignores among the words that follow its name.

    It does so as it starts, when ``--log-format`` has taken effect.
    """
    start = command.callback

    def callback(**values: Any) -> Any:
        for flag, (*earlier, last) in _given_values(command, words).items():
            if ignored := [value for value in dict.fromkeys(earlier) if value != last]:
                logger.warning(
                    "%s takes one value, so only the last counts: %r. Ignored: %s.",
                    *(flag, redact(last), ", ".join(repr(redact(value)) for value in ignored)),
                )
        return start(**values)

    command.callback = callback


def _given_values(command: Any, words: Sequence[str]) -> dict[str, list[str]]:
    """Return all values of each flag that takes one, by parsing as if it could be repeated."""
    lenient = copy(command)
    lenient.params = list(map(copy, command.params))
    single = [
        each
        for each in lenient.params
        if isinstance(each, TyperOption) and not (each.multiple or each.is_flag)
    ]
    for option in single:
        option.multiple = True
    values = lenient.make_parser(typer.Context(lenient)).parse_args(list(words))[0]
    return {
        max(option.opts, key=len): values[option.name]
        for option in single
        if isinstance(values.get(option.name), list)
    }
