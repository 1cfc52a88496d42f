"""Reading is safe with only what each extra installs."""

import io
import sys
import zipfile

import pytest

from tests.connectors.files.reading import read, refusal
from tests.connectors.files.test_formats import GEXF, GML, GRAPHML, PAJEK, workbook

BOOK = workbook(Data=[["source", "target"], ["ann", "bo"]])


@pytest.mark.parametrize(
    ("part", "root"),
    [("xl/worksheets/sheet1.xml", b"<worksheet"), ("xl/workbook.xml", b"<workbook")],
)
def test_a_workbook_may_define_no_entities(part, root):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as plain, zipfile.ZipFile(changed, "w") as archive:
        for name in plain.namelist():
            prefix = b'<!DOCTYPE x [<!ENTITY e "cy">]>' * (name == part)
            archive.writestr(name, plain.read(name).replace(root, prefix + root, 1))
    assert read(BOOK).graph.keys == ["ann", "bo"]
    assert "not an Excel workbook" in refusal(changed.getvalue())


def test_openpyxl_without_defusedxml_is_not_used(monkeypatch):
    monkeypatch.setitem(sys.modules, "defusedxml", None)
    assert "gn-graphdb[xlsx]" in refusal(BOOK)


@pytest.mark.parametrize("text", [GML, GRAPHML, GEXF, PAJEK], ids=["gml", "graphml", "gexf", "net"])
def test_text_formats_need_no_extra(text, monkeypatch):
    expected = read(text).graph.fingerprint
    for name in list(sys.modules):
        if name.partition(".")[0] in ("networkx", "defusedxml", "openpyxl", "pyarrow", "pandas"):
            monkeypatch.setitem(sys.modules, name, None)
    assert read(text).graph.fingerprint == expected
