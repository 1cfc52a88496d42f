import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from gn_graphdb.common.file_uri import file_uri


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PurePosixPath("/data/50% é?#.db"), "file:///data/50%25%20%C3%A9%3F%23.db"),
        (PureWindowsPath(r"C:\data\shop.db"), "file:///C:/data/shop.db"),
        (PureWindowsPath(r"\\nas\team\shop.db"), "file:////nas/team/shop.db"),
        (PureWindowsPath(r"\\?\C:\data\shop.db"), "file:///C:/data/shop.db"),
        (PureWindowsPath(r"\\?\UNC\nas\team\shop.db"), "file:////nas/team/shop.db"),
    ],
)
def test_a_uri_names_no_host(path, uri):
    assert file_uri(path) == uri


def test_sqlite_opens_the_form_of_a_network_path(tmp_path):
    # Other systems take a path that starts with two slashes for a local one.
    path = PureWindowsPath(f"/{tmp_path}/my shop.db")
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(f"file:{path.as_posix()}", uri=True)
    with closing(sqlite3.connect(file_uri(path), uri=True)) as connection:
        connection.execute("CREATE TABLE t (n)")
    assert (tmp_path / "my shop.db").exists()
