"""What is in a bundle. docs/verifying.md specifies it."""

from typing import Annotated

import msgspec

from tripseal_collector.log.contents import Figures
from tripseal_protocol.report import Digest

BUNDLE_VERSION = 1
MANIFEST_TYPE = "application/vnd.tripseal.bundle+json"

MANIFEST = "manifest.json"
GUIDE = "README.txt"
CHECKPOINT = "log/checkpoint.txt"
LEAVES = "log/leaves.jsonl"
CLAIMS = "claimed-elsewhere.json"
FIGURES = "results/figures.json"
ITEMS = "results/items.csv"

ENTRIES_PER_PACK = 1000
BYTES_PER_PACK = 16 * 2**20

Position = Annotated[int, msgspec.Meta(ge=0, lt=2**62)]
FileName = Annotated[str, msgspec.Meta(pattern=r"\A([a-z]+/)?[\w-]+\.[a-z]+\Z")]
PackName = Annotated[str, msgspec.Meta(pattern=r"\Aevidence/\w+\.gz\Z")]


class Signer(msgspec.Struct, frozen=True):
    """The part of a manifest that has to be read before its signature can be checked."""

    version: int
    collector_key: str


class Manifest(Signer, frozen=True):
    project: str
    year: Annotated[int, msgspec.Meta(ge=1971, le=2199)]
    as_of: Position  # the results are those of the log's first so many entries
    software: str
    files: dict[FileName, Digest]  # every file but the manifest
    evidence: dict[PackName, list[Position]]  # the entries whose contents each pack holds, rising throughout


class Results(msgspec.Struct, frozen=True):
    totals: Figures
    terms: dict[str, float | None]  # null for one that is no finite number


class ClaimedElsewhere(msgspec.Struct, frozen=True, order=True):
    """A stretch that this project would credit, had an earlier one not."""

    subject: str
    start_ms: int
    end_ms: int
    project: str
