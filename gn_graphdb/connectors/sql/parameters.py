"""``--param``: the values of ``:NAME`` in a job's query and conditions."""

from typing import Any

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.database import product_of
from gn_graphdb.database.backends.parameters import Parameters, ParameterStyle
from gn_graphdb.errors import InputError

AS_TEXT = "parameters_as_text"
"""The choice that says that the database refused the numbers, and took them as text.

A command line cannot tell the number 12345 from the postal code, but the column can.
"""


def parameters_of(job: Job, choices: Choices) -> dict[str, Any]:
    """Return the values as the read that made ``choices`` sent them."""
    return {name: _as_text(value) if choices.get(AS_TEXT) else value for name, value in job.param}


def with_literals(connection: Connection, sql: str, values: Parameters) -> str:
    """Return a condition with its values quoted for the database, for a write-back to build on."""
    backend = product_of(connection).backend()
    return backend.style.replace(sql, values, lambda _, value: backend.literal(connection, value))


def refuse_unused(job: Job, style: ParameterStyle) -> None:
    """Refuse a value that nothing would be filtered by."""
    used = _names_in(job, style)
    for name in sorted(dict(job.param).keys() - set(used)):
        raise InputError(
            f"--param {name} is not used: there is no :{name} in --query, --where or --node-where. "
            "Write it there without quotes round it, or drop it."
        )


def missing_hint(job: Job, style: ParameterStyle) -> str | None:
    """Return what to say of a rejected statement, if it has a parameter without a value."""
    missing = [name for name in _names_in(job, style) if name not in dict(job.param)]
    return f":{missing[0]} has no value. Pass --param {missing[0]}=VALUE." if missing else None


def _names_in(job: Job, style: ParameterStyle) -> list[str]:
    texts = filter(None, (job.query, job.where, job.node_where))
    return [name for text in texts for name in style.names_in(text)]


def _as_text(value: Any) -> Any:
    return str(value).lower() if isinstance(value, int | float) else value
