from collections.abc import Callable
from typing import Any

import pytest

from lotgate.pipeline.read_options import ReadOptions
from lotgate.pipeline.reading import Reading, Upload, read


@pytest.fixture(scope="session")
def read_file() -> Callable[..., Reading]:
    """Reads text or bytes as the file lot.csv; keywords are reading options or settings."""

    def run(content: str | bytes, name: str = "lot.csv", **options: Any) -> Reading:
        settings = {key: options.pop(key) for key in ("test_time", "unit", "units") if key in options}
        upload = Upload(name, content.encode() if isinstance(content, str) else content)
        return read(upload, ReadOptions(**options), **settings)

    return run
