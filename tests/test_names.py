"""One name, one meaning."""

import re
from collections import Counter

from tests.support import ROOT


def test_no_two_classes_share_a_name():
    names = Counter(
        name
        for file in (ROOT / "gn_graphdb").rglob("*.py")
        for name in re.findall(r"^class ([A-Z]\w*)", file.read_text(encoding="utf-8"), re.MULTILINE)
    )
    assert "Hierarchy" in names
    assert [name for name, count in names.items() if count > 1] == []
