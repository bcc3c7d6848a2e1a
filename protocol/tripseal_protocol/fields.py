"""The bounds on names and times, in every message."""

from typing import Annotated

import msgspec

MAX_TIME_MS = 7_258_118_400_000  # the year 2200

Name = Annotated[str, msgspec.Meta(min_length=1, max_length=128, pattern=r"\A[^\x00-\x1f\x7f-\x9f]*\Z")]
TimeMs = Annotated[int, msgspec.Meta(ge=0, le=MAX_TIME_MS)]  # Unix time
