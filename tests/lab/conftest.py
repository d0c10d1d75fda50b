from collections.abc import Iterator

import pytest

pytest.register_assert_rewrite("harness")

from harness import Bench  # noqa: E402


@pytest.fixture
def bench(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Bench]:
    with Bench(tmp_path_factory) as bench:
        yield bench
