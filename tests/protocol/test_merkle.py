import hashlib

import pytest

from tripseal_protocol import merkle


def tree_hash(leaves):
    """MTH, word for word from RFC 9162 §2.1.1."""
    if not leaves:
        return hashlib.sha256(b"").digest()
    if len(leaves) == 1:
        return hashlib.sha256(b"\0" + leaves[0]).digest()
    k = max(2**power for power in range(20) if 2**power < len(leaves))
    return hashlib.sha256(b"\1" + tree_hash(leaves[:k]) + tree_hash(leaves[k:])).digest()


def grown(leaves):
    frontier, nodes = merkle.Frontier(), {}
    for leaf in leaves:
        nodes |= frontier.append(leaf)
    return frontier, nodes


def test_the_root_of_certificate_transparency_s_eight_test_leaves():
    leaves = [
        "",
        "00",
        "10",
        "2021",
        "3031",
        "40414243",
        "5051525354555657",
        "606162636465666768696a6b6c6d6e6f",
    ]
    frontier, _ = grown(map(bytes.fromhex, leaves))
    assert frontier.root.hex() == "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328"


@pytest.mark.parametrize("size", [0, 1, 2, 3, 7, 8, 13, 33])
def test_each_leaf_is_proved_at_its_own_place_only(size):
    leaves = [b"leaf %d" % n for n in range(size)]
    frontier, nodes = grown(leaves)
    assert frontier.root == tree_hash(leaves)
    for index, leaf in enumerate(leaves):
        proof = merkle.range_hashes(merkle.inclusion_ranges(index, size), nodes)
        places = [
            at for at in range(-1, size + 1) if merkle.is_included(leaf, at, size, proof, frontier.root)
        ]
        assert places == [index]
        assert not merkle.is_included(b"other", index, size, proof, frontier.root)
        assert not merkle.is_included(leaf, index, size, [*proof, frontier.root], frontier.root)


def test_the_path_of_the_rfc_s_example():
    # §2.1.5: in a tree of seven leaves, d3's path is [c, g, l].
    assert merkle.inclusion_ranges(3, 7) == [(2, 3), (0, 2), (4, 7)]
