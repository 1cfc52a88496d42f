"""The flags of a job's settings, made from their declarations in ``config/fields.py``."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from typer import Argument, Option

from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.fields import SETTINGS, SOURCE_HELP, JobFields

Command = Callable[..., None]

# These arrive as text, which ``Job`` parses.
_TEXT = {"store", "write_to", "node_table", "write_levels", "max_memory", "scheduler"}
_TEXT |= {"redivide_after", "max_change"}


def with_job_flags(command: Command) -> Command:
    """Make Typer fill the command's ``**settings`` from SOURCE and every setting's flag."""
    source = Annotated[str | None, Argument(metavar="SOURCE", help=SOURCE_HELP)]
    return _extend(command, [_parameter("source", source, None), *map(_flag, SETTINGS)])


def with_flags(names: Iterable[str]) -> Callable[[Command], Command]:
    """Make Typer fill the command's ``**settings`` from the flags of these settings."""
    return lambda command: _extend(command, list(map(_flag, names)))


def _extend(command: Command, flags: list[inspect.Parameter]) -> Command:
    signature = inspect.signature(command)
    own = signature.parameters.values()
    first = [each for each in own if each.kind is each.POSITIONAL_OR_KEYWORD]
    last = [each for each in own if each.kind is each.KEYWORD_ONLY]
    command.__signature__ = signature.replace(parameters=first + flags + last)  # type: ignore[attr-defined]
    return command


def _flag(name: str) -> inspect.Parameter:
    setting, field = SETTINGS[name], JobFields.model_fields[name]
    kind: Any = field.annotation
    if name in _TEXT:
        kind = str | None
    elif field.default == ():
        kind = list[str] | None
    is_guessed_switch = setting.metavar is None and field.default is None
    option = Option(
        f"{flag_name(name)}/--no-{name}" if is_guessed_switch else flag_name(name),
        metavar=setting.metavar,
        help=setting.help,
        show_default=not is_guessed_switch,
        rich_help_panel=setting.group.value,
    )
    return _parameter(name, Annotated[kind, option], None if field.default == () else field.default)


def _parameter(name: str, annotation: Any, default: object) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)
