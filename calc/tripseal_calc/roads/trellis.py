"""The likeliest drive past a row of points: a hidden Markov model, solved by Viterbi's algorithm.

As in Newson and Krumm (2009), a state is a place on a link near a point, and a move is likelier the closer
its length is to the straight line's. Besides, a car may turn round anywhere on a two-way street, and a
point's error is expected to resemble that of the point before. Costs are negative log-likelihoods.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tripseal_calc.track.model import Floats

from .street_index import StreetIndex, steps_m

MAX_STATES = 24  # at a point
BATCH = 2048  # points looked up at once

State = tuple[int, float, float, list[float]]  # link, metres along it, cost, the point's error as a vector
Move = tuple[int, int, float, bool]  # the state before, the state after, cost, whether it starts by turning


@dataclass(frozen=True)
class Model:
    detour_m: float  # the difference between a move and the straight line that costs 1
    drift_m: float  # the change in the error that costs 1
    turn_cost: float
    beam: float  # states this much dearer than the best are given up
    stretch: float  # a move is at most this many times the straight line...
    slack_m: float  # ...plus this


class Layer(NamedTuple):
    point: int
    states: list[State]
    costs: dict[int, float]  # of the best drive to each state still in the running
    best: dict[int, Move]
    moves: list[Move]
    reach_m: float


def chains(
    index: StreetIndex, points: Floats, radius_m: Floats, sigma_m: Floats, model: Model
) -> Iterator[list[Layer]]:
    """Each run of points that one drive can pass. Points with no link in their radius are in none."""
    chain: list[Layer] = []
    straight_m = [0.0, *steps_m(points).tolist()]
    for point, states in enumerate(_states(index, points, radius_m, sigma_m)):
        if chain:
            layer = _advance(index, chain[-1], states, straight_m[point], model)
            if layer.costs:
                chain.append(layer)
                continue
            yield chain
        costs = {number: state[2] for number, state in enumerate(states)}
        chain = [Layer(point, states, costs, {}, [], 0)] if states else []
    if chain:
        yield chain


def best_moves(chain: list[Layer]) -> list[Move]:
    """Into each layer but the first."""
    state = min(chain[-1].costs, key=chain[-1].costs.__getitem__)
    moves = []
    for layer in chain[:0:-1]:
        moves.append(layer.best[state])
        state = moves[-1][0]
    return moves[::-1]


def close_moves(chain: list[Layer], margin: float) -> Iterator[tuple[int, Move]]:
    """Every move of every drive that costs at most `margin` more than the best, with its layer's number."""
    limit = min(chain[-1].costs.values()) + margin
    remaining = dict.fromkeys(chain[-1].costs, 0.0)
    for number in range(len(chain) - 1, 0, -1):
        so_far, earlier = chain[number - 1].costs, dict[int, float]()
        for move in chain[number].moves:
            before, after, cost, _ = move
            if after in remaining and so_far[before] + (rest := cost + remaining[after]) <= limit:
                earlier[before] = min(rest, earlier.get(before, math.inf))
                yield number, move
        remaining = earlier


def links_of(index: StreetIndex, earlier: Layer, layer: Layer, move: Move) -> list[int]:
    """From the link that the move starts on, after any turn, to the one that it ends on."""
    before, after, _, turns = move
    start, end = earlier.states[before][0], layer.states[after][0]
    if turns:
        start = index.opposite[start]
    if start == end:
        return [start]
    ahead, backwards = index.ahead(start, layer.reach_m), [end]
    while (previous := ahead[backwards[-1]][1]) >= 0:
        backwards.append(previous)
    return [start, *backwards[::-1]]


def _states(index: StreetIndex, points: Floats, radius_m: Floats, sigma_m: Floats) -> Iterator[list[State]]:
    for first in range(0, len(points), BATCH):
        batch = slice(first, first + BATCH)
        near = index.near(points[batch], radius_m[batch])
        costs = (near.away_m / sigma_m[batch][near.point]) ** 2 / 2
        errors = points[batch][near.point] - index.place(near.link, near.along_m)
        columns = near.link.tolist(), near.along_m.tolist(), costs.tolist(), errors.tolist()
        states = list(zip(*columns, strict=True))
        bounds = near.point.searchsorted(np.arange(len(points[batch]) + 1)).tolist()
        for start, end in pairwise(bounds):
            yield states[start : min(end, start + MAX_STATES)]


def _advance(
    index: StreetIndex, earlier: Layer, states: list[State], straight_m: float, model: Model
) -> Layer:
    reach_m = model.stretch * straight_m + model.slack_m
    detour_m, drift_m, beam = model.detour_m, model.drift_m, model.beam
    costs: dict[int, float] = {}
    best: dict[int, Move] = {}
    moves: list[Move] = []
    limit = math.inf
    for before, so_far in sorted(earlier.costs.items(), key=lambda item: item[1]):
        link, along_m, _, error = earlier.states[before]
        for turns in (False, True):
            if turns:
                link, along_m = index.opposite[link], index.length_m[link] - along_m
            toll = model.turn_cost * turns
            if link < 0 or so_far + toll > limit:
                break
            ahead, left_m = index.ahead(link, reach_m), index.length_m[link] - along_m
            for after, (next_link, next_m, own, next_error) in enumerate(states):
                if so_far + toll + own > limit:
                    break
                if next_link == link:
                    moved_m = next_m - along_m  # noise may carry a point backwards
                elif next_link not in ahead or (moved_m := left_m + ahead[next_link][0] + next_m) > reach_m:
                    continue
                cost = (
                    toll + own + abs(moved_m - straight_m) / detour_m + math.dist(error, next_error) / drift_m
                )
                if (total := so_far + cost) <= limit:
                    moves.append(move := (before, after, cost, turns))
                    if total < costs.get(after, math.inf):
                        costs[after], best[after] = total, move
                        limit = min(limit, total + beam)
    running = {state: cost for state, cost in costs.items() if cost <= limit}
    return Layer(earlier.point + 1, states, running, best, moves, reach_m)
