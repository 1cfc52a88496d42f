"""Every file that names versions of Python agrees with ``requires-python``, which CI tests."""

import re

from tests.cli.image import PYTHON_VERSION
from tests.pythons import PROJECT, allowed_versions
from tests.support import ROOT


def test_the_classifiers_list_the_allowed_versions():
    assert re.findall(r"Python :: (3\.\d+)", str(PROJECT["classifiers"])) == allowed_versions()


def test_make_asks_for_an_allowed_version():
    oldest, *_, newest = allowed_versions()
    makefile = (ROOT / "Makefile").read_text("utf-8")
    assert f"Python {oldest} to {newest} is needed" in makefile
    assert f"({oldest}) <= sys.version_info[:2] <= ({newest})" in makefile.replace("(3, ", "(3.")


def test_the_image_has_an_allowed_version():
    assert PYTHON_VERSION in allowed_versions()
