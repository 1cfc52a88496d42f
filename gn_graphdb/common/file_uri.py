"""A file's path as the ``file:`` URI that an embedded database opens."""

import os
from pathlib import PurePath
from urllib.parse import quote


def file_uri(path: PurePath) -> str:
    """Return the URI of an absolute path. It never names a host.

    ``Path.as_uri`` makes the server of a Windows network path the URI's host, and SQLite refuses
    every host but ``localhost``. Here the server stays in the path, where Windows looks for it.

    >>> from pathlib import PureWindowsPath
    >>> file_uri(PureWindowsPath("//nas/team/my shop.db"))
    'file:////nas/team/my%20shop.db'
    """
    text = path.as_posix()
    if path.drive:  # Windows may mark a long path with a prefix, which a URI has no place for
        text = text.replace("//?/UNC/", "//", 1).removeprefix("//?/")
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"
