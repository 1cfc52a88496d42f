"""Ctrl-C and SIGTERM: both unwind the command, so that it can tidy up, and neither is ever lost."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

EXIT_INTERRUPTED = 130

_PATIENCE_SECONDS = 1.5
_REPEAT_SECONDS = 0.05


class Terminated(KeyboardInterrupt):
    """SIGTERM arrived. The library treats it as it does Ctrl-C."""


_RAISED = {signal.SIGINT: KeyboardInterrupt, signal.SIGTERM: Terminated}
_received: list[signal.Signals] = []


def raise_if_interrupted() -> None:
    """Raise a signal's exception again. Drivers and compiled code turn it into other errors."""
    if _received:
        raise _RAISED[_received[0]]


def exit_if_interrupted(code: int) -> None:
    """After a signal, skip Python's shutdown: it is slow, and a compiling thread can crash it."""
    if _received:
        os._exit(code)


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn the signals into exceptions, except one that our parent told us to ignore."""
    _received.clear()
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    noticed = threading.Event()

    def handle(number: int, _frame: object) -> None:
        _received.append(signal.Signals(number))
        noticed.set()
        raise_if_interrupted()

    heeded = [number for number in _RAISED if signal.getsignal(number) is not signal.SIG_IGN]
    earlier = {number: signal.signal(number, handle) for number in heeded}
    try:
        with _exit_unless(noticed), _repeating_swallowed_signals(noticed):
            yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)


@contextmanager
def _exit_unless(noticed: threading.Event) -> Iterator[None]:
    """Leave at once if a signal finds the main thread stuck in C, as in a long SQLite query.

    That is as safe as a kill: the open transaction is rolled back and the job's lock frees itself.
    """
    listener, bell = socket.socketpair()
    bell.setblocking(False)

    def watch() -> None:
        with listener:
            while rung := listener.recv(1):
                if rung[0] in _RAISED and not noticed.wait(_PATIENCE_SECONDS):
                    # A Rich progress bar has hidden the cursor.
                    os.write(2, b"\x1b[?25h\n" if os.isatty(2) else b"")
                    os._exit(EXIT_INTERRUPTED)

    threading.Thread(target=watch, name="gn-graphdb signals", daemon=True).start()
    with bell:
        earlier = signal.set_wakeup_fd(bell.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)


@contextmanager
def _repeating_swallowed_signals(noticed: threading.Event) -> Iterator[None]:
    """Python drops an exception raised in a finalizer or a C callback; compiling runs many."""
    earlier = sys.unraisablehook

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        if _received and isinstance(unraisable.exc_value, KeyboardInterrupt):
            noticed.clear()
            timer = threading.Timer(_REPEAT_SECONDS, signal.raise_signal, [_received[0]])
            timer.daemon = True
            timer.start()
        else:
            earlier(unraisable)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = earlier
