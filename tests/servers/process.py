"""Running a throwaway server as a child process, on loopback only."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_until(condition, what, seconds=120):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.05)
    return value


def unprivileged():
    """Return the ``subprocess`` options that drop root, which database servers refuse."""
    if getattr(os, "geteuid", lambda: 1)() != 0:
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextmanager
def server_folder(name):
    """Yield a temporary folder that an ``unprivileged`` process may write."""
    folder = Path(tempfile.mkdtemp(prefix=f"gn-{name}-"))
    try:
        if owner := unprivileged():
            os.chown(folder, owner["user"], owner["group"])
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class ServerProcess:
    """A server that can be stopped and started again. As a context manager, it runs."""

    def __init__(self, command, log, is_ready, stop_signal=signal.SIGTERM, **options):
        self._command = [str(part) for part in command]
        self._log = Path(log)
        self._is_ready = is_ready
        self._stop_signal = stop_signal
        self._options = options
        self._process = None

    def start(self):
        if self._process is not None:
            return
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )
        try:
            wait_until(self._answers, f"{self._command[0]} to start")
        except BaseException:
            self.stop()
            raise

    def stop(self):
        process, self._process = self._process, None
        if process is not None:
            process.send_signal(self._stop_signal)
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def _answers(self):
        if self._process.poll() is not None:
            ending = self._log.read_text(errors="replace")[-2000:]
            raise RuntimeError(f"{self._command[0]} ended while starting:\n{ending}")
        return self._is_ready()
