"""Seeded damage to sound samples. TRIPSEAL_FUZZ=N tries N times as many, for a longer search."""

import copy
import json
import os
import re
import traceback
from contextlib import suppress
from random import Random

from tripseal_protocol.errors import TripsealError

EFFORT = int(os.environ.get("TRIPSEAL_FUZZ", "1"))
NUMBERS = [0, 1, -1, 90, 180, 255, 2**31 - 1, 2**53, 2**63, -(2**63), 10**30, 10**400, 1e308, -1e308, 5e-324]
TIMES = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "1970-01-01T00:00:00Z", "2199-12-31"]
TEXTS = ["", " ", "\0", "٣²", "<b>&amp;&#0;", "=1+1", "../..", "\ufffe\u202e", "%s{0}", "x" * 300, *TIMES]
SPELLINGS = [*map(str, NUMBERS), "nan", "inf", "-inf", "1e999", "9" * 5000, "0x1F", "1_0", "00", "-", "²"]
WORDS = [*SPELLINGS, *TEXTS, "[" * 2000, '"', "[]", "{}", "true", "0001-01-01", "9999-12-31"]
VALUES = [*NUMBERS, *TEXTS, None, True, [], {}, [[]], [None]]
NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")
WHOLE_CELL = re.compile(rb"(?m)(?<=[, ])-?\d+(?:\.\d+)?(?=[, ]|$)")
WORD = re.compile(rb"""[^\s,;"'<>=\[\]{}*]+""")


def damaged_bytes(rng, data):
    at = rng.randint(0, len(data))
    junk = rng.randbytes(rng.randint(1, 8))
    return rng.choice(
        [
            data[:at],
            data[:at] + junk + data[at:],
            data[:at] + junk + data[at + len(junk) :],
            data[:at] + b"\xff" * 4 + data[at + 4 :],
            data[:at] + data[at + len(junk) :],
            rng.randbytes(at % 300),
        ]
    )


def damaged_text(rng, data):
    """Mostly keeps the syntax whole, so that the damage gets past the first check."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        data = rng.choice([_number, _number, _word, _word, _column, _line, damaged_bytes])(rng, data)
    return data


def _swapped(rng, data, pattern, words):
    if not (found := list(pattern.finditer(data))):
        return data
    start, end = rng.choice(found).span()
    return data[:start] + rng.choice(words).encode() + data[end:]


def _number(rng, data):
    return _swapped(rng, data, NUMBER, SPELLINGS)


def extreme_number(rng, data):
    """One that a cell's own checks may well let through."""
    return _swapped(rng, data, WHOLE_CELL, ["0", "1", "1e308", "5e-324", "1e200", "9999", "9" * 18])


def _word(rng, data):
    return _swapped(rng, data, WORD, WORDS)


def _column(rng, data):
    """One number, wherever it stands."""
    old, new = rng.choice(NUMBER.findall(data) or [b""]), rng.choice(SPELLINGS).encode()
    return NUMBER.sub(lambda found: new if found[0] == old else found[0], data)


def _line(rng, data):
    lines = data.split(b"\n")
    line = lines.pop(rng.randrange(len(lines)))
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randint(0, len(lines)), line)
    return b"\n".join(lines)


def damage_tree(rng, tree):
    """Replaces, drops or repeats one value of parsed JSON, in place."""
    while tree:
        key = rng.choice(list(tree)) if isinstance(tree, dict) else rng.randrange(len(tree))
        value = tree[key]
        if value and isinstance(value, dict | list) and rng.random() < 0.9:
            tree = value
            continue
        if (luck := rng.random()) < 0.1:
            del tree[key]
        elif luck < 0.2 and isinstance(tree, list):
            tree.append(copy.deepcopy(value))
        else:
            alike = TEXTS if isinstance(value, str) else NUMBERS
            tree[key] = copy.deepcopy(rng.choice(alike if luck < 0.8 else VALUES))
        return


def damaged_json(rng, data):
    if rng.random() < 0.2:
        return damaged_text(rng, data)
    tree = json.loads(data)
    for _ in range(rng.randint(1, 2)):
        damage_tree(rng, tree)
    return json.dumps(tree).encode()


def crashes(attempt, count):
    """Calls `attempt` with each of `count` seeded generators. Lists each distinct error not our own."""
    found = {}
    for seed in range(count * EFFORT):
        try:
            with suppress(TripsealError):
                attempt(Random(seed))
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "/tripseal_" in frame.filename] or frames
            where = " > ".join(
                f"{frame.filename.split('tripseal_')[-1]}:{frame.lineno}" for frame in ours[-3:]
            )
            found.setdefault((type(error), where), f"seed {seed}: {error!r:.200} at {where}")
    return "\n".join(found.values())
