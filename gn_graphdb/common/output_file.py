"""The file that a picture or an export goes to."""

import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from gn_graphdb.errors import InputError


def check_output(path: Path, suffixes: Sequence[str]) -> None:
    """Refuse a path that cannot take the picture, before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"Cannot tell what to write to {str(path)!r}. "
            f"Give -o a file name that ends in {' or '.join(suffixes)}."
        )
    try:
        is_folder, has_folder = path.is_dir(), path.parent.is_dir()
    except OSError as error:
        raise _unwritable(path, error) from error
    if is_folder:
        raise InputError(f"{str(path)!r} is a folder. Give -o the name of a file.")
    if not has_folder:
        raise InputError(f"There is no folder {str(path.parent)!r}. Create it, or change -o.")


def write_whole(path: Path, content: Iterable[bytes]) -> None:
    """Replace the file in one step, so that a failure leaves an earlier one as it was."""
    target = path.resolve()
    draft = target.with_name(f".gn-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.writelines(content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {str(path)!r}: {error.strerror}. Choose another file.")
