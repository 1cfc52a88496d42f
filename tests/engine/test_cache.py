"""The cache of compiled kernels mends itself, whatever is wrong with it."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from importlib import metadata

import pytest

from gn_graphdb.engine import variants
from gn_graphdb.engine.kernels import cache
from tests.support import ROOT

SOURCE = """
from gn_graphdb.engine.kernels.compiler import kernel

@kernel
def double(number):
    return 2 * number
"""


def flip_a_bit(contents):
    middle = len(contents) // 2
    return contents[:middle] + bytes([contents[middle] ^ 1]) + contents[middle + 1 :]


DAMAGE = {
    "empty": lambda contents: b"",
    "truncated": lambda contents: contents[: len(contents) // 2],
    "zeros": lambda contents: bytes(len(contents)),
    "one bit": flip_a_bit,
}


class Package:
    """A package with one tiny kernel, which takes a moment to compile."""

    def __init__(self, folder, monkeypatch):
        folder.mkdir()
        self.source, self._monkeypatch = folder / "doubling.py", monkeypatch
        self.source.write_text(SOURCE)

    @property
    def cache(self):
        return cache.cache_folder(self.source.parent)

    def file(self, pattern):
        (file,) = self.cache.glob(pattern)
        return file

    def compiles(self, number=21):
        """Import and call the kernel as a new process would; return whether it had to compile."""
        cache.cache_folder.cache_clear()
        spec = importlib.util.spec_from_file_location("doubling", self.source)
        module = importlib.util.module_from_spec(spec)
        self._monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        assert module.double(number) == 2 * number
        return not module.double.stats.cache_hits


@pytest.fixture
def package(tmp_path, monkeypatch):
    importlib.import_module("gn_graphdb.engine.kernels.compiler")
    parents = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(cache, "_parents", lambda: iter(parents))
    package = Package(tmp_path / "package", monkeypatch)
    assert package.compiles()
    monkeypatch.setattr(variants, "cache_folder", lambda: package.cache)
    monkeypatch.setattr(variants, "_known_compiled", set())
    variants.note_compiled("hops")
    yield package
    cache.cache_folder.cache_clear()


def is_marked():
    variants._known_compiled.clear()
    return variants.is_compiled("hops")


def test_an_intact_cache_is_used(package):
    assert is_marked()
    assert not package.compiles()
    assert not variants.is_compiled("lengths")


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_compiled_again_once(package, pattern, damage):
    file = package.file(pattern)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert not is_marked()
    assert package.compiles()
    assert not package.compiles()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_mark_does_not_outlive_its_kernels(package, pattern):
    package.file(pattern).unlink()
    assert not is_marked()


@pytest.mark.parametrize("contents", [b"", b"\xff", b"[]", b"7", b"[7]"])
def test_a_damaged_mark_is_written_again(package, contents):
    package.file("hops.*").write_bytes(contents)
    assert not is_marked()
    variants.note_compiled("hops")
    assert is_marked()


def test_the_code_for_other_argument_types_is_never_run(package):
    """Two processes that save at the same moment can leave the files like this."""
    assert package.compiles(0.25)
    package.file("*.1.nbc").write_bytes(package.file("*.2.nbc").read_bytes())
    assert package.compiles(2**60 + 1)


def test_a_kernel_that_cannot_be_saved_still_runs(package, caplog):
    file = package.file("*.nbc")
    file.unlink()
    file.mkdir()
    assert package.compiles()
    assert "could not be kept" in caplog.text


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_read_only_cache_is_copied_and_mended_there(package, monkeypatch, is_damaged):
    read_only, can_write = package.cache, cache._can_write
    if is_damaged:
        package.file("*.nbi").write_bytes(b"")
    before = {file: file.read_bytes() for file in read_only.iterdir()}
    # Permissions would not stop root, which often runs these tests.
    monkeypatch.setattr(cache, "_can_write", lambda each: each != read_only and can_write(each))
    assert package.compiles() == is_damaged
    assert not package.compiles()
    assert {file: file.read_bytes() for file in read_only.iterdir()} == before


def test_no_folder_is_probed_through_tempfile(package, monkeypatch):
    """On Windows, ``tempfile`` can retry for hours in a folder that denies access."""
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    assert package.compiles(0.25)


def test_a_moved_install_keeps_its_kernels(package, tmp_path):
    moved = tmp_path / "elsewhere" / "package"
    moved.parent.mkdir()
    package.source = package.source.parent.rename(moved) / package.source.name
    assert not package.compiles()


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setenv("NUMBA_CPU_NAME", "another"),
        lambda patch: patch.setenv("NUMBA_CPU_FEATURES", "+sse2"),
        lambda patch: patch.setenv("NUMBA_BOUNDSCHECK", "1"),
        lambda patch: patch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another"),
        lambda patch: patch.setattr(metadata, "version", lambda name: "0.1.0"),
        lambda patch: patch.setattr(sys.implementation, "cache_tag", "cpython-37"),
    ],
    ids=["model", "features", "bounds", "processor", "Numba", "Python"],
)
def test_a_mark_holds_only_for_the_setup_that_made_it(package, monkeypatch, change):
    monkeypatch.setattr(cache, "_setup_digest", cache._setup_digest.__wrapped__)
    cache.cache_folder.cache_clear()
    assert is_marked()
    change(monkeypatch)
    cache.cache_folder.cache_clear()
    assert not is_marked()


@pytest.mark.parametrize("setting", [{}, {"NUMBA_CPU_NAME": "generic"}], ids=str)
def test_the_processor_is_told_apart_as_numba_does(setting):
    code = (
        "from numba.core.registry import cpu_target\n"
        "from gn_graphdb.engine.kernels.cache import target_processor\n"
        "print(target_processor()); print(cpu_target.target_context.codegen().magic_tuple())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | setting
    )
    ours, numbas = printed.splitlines()
    assert ours == numbas
