"""Every stylesheet and script in static/. Pages carry them inline, allowed by digest, so no route is open."""

import base64
import hashlib
from pathlib import Path

from markupsafe import Markup


def _joined(suffix: str) -> Markup:
    """The console's own first, so that a page's rules can build on it."""
    paths = (Path(__file__).parent / "static").glob(f"*.{suffix}")
    ordered = sorted(paths, key=lambda path: (path.stem != "console", path.stem))
    return Markup("\n".join(path.read_text("utf-8") for path in ordered))


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


STYLE, SCRIPT = _joined("css"), _joined("js")
CONTENT_POLICY = (
    f"default-src 'none'; style-src {_source(STYLE)}; script-src {_source(SCRIPT)}; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
