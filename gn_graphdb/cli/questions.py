"""Asking the person at the terminal before something of theirs is written over."""

import sys
from contextlib import AbstractContextManager
from functools import partial

import typer

from gn_graphdb.common.phrases import visible
from gn_graphdb.common.prompts import answered_by


def asking_first(*, unless: bool) -> AbstractContextManager[None]:
    """Put the block's questions to the terminal. An unattended run is asked nothing."""
    is_attended = all(each is not None and each.isatty() for each in (sys.stdin, sys.stderr))
    return answered_by(_ask if is_attended and not unless else None)


def needing_consent(*, given: bool) -> AbstractContextManager[None]:
    """Put the block's questions even where there is no terminal, for commands that delete."""
    return answered_by(None if given else partial(_ask, abort=True))


def _ask(question: str, abort: bool = False) -> bool:
    return typer.confirm(visible(question), abort=abort, err=True)
