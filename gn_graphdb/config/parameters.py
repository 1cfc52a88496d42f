"""The values of ``--param`` and ``--strength``, which are both written NAME=VALUE."""

from typing import Annotated, Any

Parameters = Annotated[Any, None]
Strengths = Annotated[Any, None]
