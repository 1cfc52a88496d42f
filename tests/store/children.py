"""Runs in processes of their own, which can die or wait at a chosen moment."""

import itertools
import multiprocessing
import os
import re
import signal
import sys
from unittest.mock import patch

from sqlalchemy import Engine, event

from gn_graphdb.config.job import Job
from gn_graphdb.errors import GnError
from gn_graphdb.pipeline import removal_order
from gn_graphdb.pipeline.run import run_job
from gn_graphdb.pipeline.write_back import Publisher
from tests.store.support import run
from tests.support import ROOT

KILLED = -signal.SIGKILL
PATIENCE = 300  # seconds; the first division after an install compiles the kernels

context = multiprocessing.get_context("forkserver")
context.set_forkserver_preload(["tests.store.warm_up"])


def start(action, *arguments, **settings):
    process = context.Process(target=_exit_as_command, args=(action, arguments, settings))
    with patch.dict(os.environ, PYTHONPATH=str(ROOT)):  # the fork server ignores our sys.path
        process.start()
    return process


def finish(process):
    process.join(PATIENCE)
    code = process.exitcode
    process.kill()
    return code


def die_before_commit(number, source, **settings):
    commits = itertools.count(1)
    event.listen(Engine, "commit", lambda _: next(commits) == number and _die())
    run(source, **settings)


def die_before_statement(start, source, **settings):
    def watch(_connection, _cursor, statement, *_):
        if re.match(start, statement.strip()):
            _die()

    event.listen(Engine, "before_cursor_execute", watch)
    run(source, **settings)


def die_before_write_back(source, **settings):
    with patch.object(Publisher, "finish", lambda *_: _die()):
        run(source, **settings)


def die_while_dividing(source, **settings):
    removal_order.CHECKPOINT_SECONDS = 0
    run(source, lambda _: _die(), **settings)


def die_at_the_engines_first_report(source, **settings):
    removal_order.CHECKPOINT_SECONDS = 0
    job = Job(source=source, **settings)
    run_job(job, lambda progress: len(progress.removals().edges) and _die())


def run_together(barrier, source, **settings):
    barrier.wait(PATIENCE)
    run(source, **settings)


def wait_while_dividing(arrived, go_on, source, **settings):
    def wait(_):
        arrived.set()
        go_on.wait(PATIENCE)

    run(source, wait, **settings)


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


def _exit_as_command(action, arguments, settings):
    try:
        action(*arguments, **settings)
    except GnError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
