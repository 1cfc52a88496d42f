"""Signs of life during a run: a bar on a terminal, and a log line now and then elsewhere."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gn_graphdb.cli.logs import LogFormat
from gn_graphdb.common.phrases import duration
from gn_graphdb.common.progress import reporting_to

if TYPE_CHECKING:
    from gn_graphdb.common.progress import OnProgress, Progress

logger = logging.getLogger(__name__)

_FIRST_LINE_SECONDS = 10
_LONGEST_SILENCE_SECONDS = 300
_SECONDS_BEFORE_FORECAST = 1


@contextmanager
def showing_progress(log_format: LogFormat) -> Iterator["OnProgress"]:
    """Show the progress of the run that this block makes."""
    can_redraw = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    if log_format is LogFormat.TEXT and can_redraw:
        with _bar() as on_progress, reporting_to(on_progress):
            yield on_progress
    else:
        with reporting_to(lines := ProgressLines()):
            yield lines


class ProgressText:
    """Words a division's progress, with the time left at the pace since it first moved.

    Counting from there leaves out reading, compiling, and the removals a resumed run starts with.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._first: tuple[float, float] | None = None

    def __call__(self, progress: "Progress") -> str:
        now = self._clock()
        if self._first is None or progress.fraction <= self._first[1]:
            self._first = now, progress.fraction
        spent, gained = now - self._first[0], progress.fraction - self._first[1]
        text = f"{progress.removed:,} of {progress.edges:,} edges"
        if spent < _SECONDS_BEFORE_FORECAST or gained <= 0 or progress.fraction >= 1:
            return text
        return f"{text}, about {duration(spent / gained * (1 - progress.fraction))} left"


class ProgressLines:
    """Logs progress at growing intervals, so that a run of hours fills no log."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._text = ProgressText(clock)
        self._pause = _FIRST_LINE_SECONDS
        self._due: float | None = None

    def __call__(self, progress: "Progress") -> None:
        if progress.is_compiling:  # which has said how long it takes
            return
        text = self._text(progress)
        if self._due is None:  # a slow read is no reason to report on a quick division
            self._due = self._clock() + self._pause
        elif self._clock() >= self._due:
            logger.info("Dividing: %d%%, %s.", progress.fraction * 100, text)
            self._pause = min(2 * self._pause, _LONGEST_SILENCE_SECONDS)
            self._due = self._clock() + self._pause


@contextmanager
def _bar() -> Iterator["OnProgress"]:
    from rich import progress as rich
    from rich.console import Console

    bar = rich.Progress(
        rich.TextColumn("{task.description}"),
        rich.BarColumn(bar_width=20),
        rich.TaskProgressColumn(),
        rich.TextColumn("{task.fields[detail]}"),
        console=Console(stderr=True, soft_wrap=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    )
    task = bar.add_task("Working", total=None, detail="")
    text = ProgressText()

    def on_progress(progress: "Progress") -> None:
        if progress.is_compiling:
            is_late = progress.fraction >= 0.99
            detail = "taking longer than expected" if is_late else "once for this machine"
            bar.update(
                task, description="Compiling", total=1, completed=progress.fraction, detail=detail
            )
            return
        stage = "Dividing" if progress.fraction < 1 else "Finishing"
        bar.update(
            task, description=stage, total=1, completed=progress.fraction, detail=text(progress)
        )

    with bar:
        yield on_progress
