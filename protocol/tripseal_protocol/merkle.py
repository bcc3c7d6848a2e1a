"""The Merkle tree of RFC 9162 §2.1, without storage.

A complete subtree is named by (level, index): it covers leaves index·2^level up to (index + 1)·2^level.
Its hash never changes, so a store keeps those, and every root and proof is made of a few of them.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence

Node = tuple[int, int]
Range = tuple[int, int]


def leaf_hash(leaf: bytes) -> bytes:
    return hashlib.sha256(b"\x00" + leaf).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return hashlib.sha256(b"\x01" + left + right).digest()


def covering(start: int, end: int) -> list[Node]:
    """The complete subtrees, left to right, that make up the subtree over leaves start to end."""
    nodes = []
    while start < end:
        level = (end - start).bit_length() - 1
        nodes.append((level, start >> level))
        start += 1 << level
    return nodes


def fold(hashes: Sequence[bytes]) -> bytes:
    """The hash of a subtree, from those of the complete subtrees that cover it."""
    if not hashes:
        return hashlib.sha256().digest()
    result = hashes[-1]
    for left in reversed(hashes[:-1]):
        result = node_hash(left, result)
    return result


def range_hashes(ranges: Iterable[Range], nodes: Mapping[Node, bytes]) -> list[bytes]:
    return [fold([nodes[node] for node in covering(*span)]) for span in ranges]


def inclusion_ranges(index: int, size: int) -> list[Range]:
    """The subtrees whose hashes are PATH(index, D[size]), from the leaf upwards (§2.1.3.1)."""
    ranges = []
    start, end = 0, size
    while end - start > 1:
        middle = start + (1 << (end - start - 1).bit_length() - 1)
        if index < middle:
            ranges.append((middle, end))
            end = middle
        else:
            ranges.append((start, middle))
            start = middle
    return ranges[::-1]


def is_included(leaf: bytes, index: int, size: int, proof: Sequence[bytes], root: bytes) -> bool:
    ranges = inclusion_ranges(index, size)
    if not 0 <= index < size or len(proof) != len(ranges):
        return False
    result = leaf_hash(leaf)
    for (start, _), sibling in zip(ranges, proof, strict=True):
        result = node_hash(result, sibling) if start > index else node_hash(sibling, result)
    return result == root


class Frontier:
    """The right edge of a tree: all that is needed to append to it and to know its root."""

    def __init__(self, size: int = 0, hashes: Iterable[bytes] = ()) -> None:
        self.size = size
        self._hashes = list(hashes)

    def append(self, leaf: bytes) -> dict[Node, bytes]:
        """Returns the subtrees that this leaf completes."""
        level, index, value = 0, self.size, leaf_hash(leaf)
        completed = {(level, index): value}
        while index & 1:
            level, index, value = level + 1, index >> 1, node_hash(self._hashes.pop(), value)
            completed[level, index] = value
        self._hashes.append(value)
        self.size += 1
        return completed

    @property
    def root(self) -> bytes:
        return fold(self._hashes)
