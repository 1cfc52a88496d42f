"""The tests that every connector must pass, for its author to run with pytest.

Subclass ``ReadingContract``, or ``WritingContract`` if the connector writes back, and give the
subclass a fixture named ``harness``. The connector must be installed, because the tests find it as
a user's job would::

    class TestMyConnector(WritingContract):
        @pytest.fixture
        def harness(self, empty_database):
            return MyHarness(empty_database)
"""

import pytest

# Without this, a failed assertion in an imported module would not show its values.
pytest.register_assert_rewrite(f"{__name__}.reading", f"{__name__}.writing")

from gn_graphdb.connectors.testing.harness import ReadingHarness, WritingHarness  # noqa: E402
from gn_graphdb.connectors.testing.reading import ReadingContract  # noqa: E402
from gn_graphdb.connectors.testing.writing import WritingContract  # noqa: E402

__all__ = ["ReadingContract", "ReadingHarness", "WritingContract", "WritingHarness"]
