"""The best drive through a trellis, as legs on links and one scale of metres along them all."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tripseal_calc.track.model import Floats, Mask
from tripseal_calc.track.series import Rows

from .street_index import StreetIndex
from .trellis import Layer, best_moves, close_moves, links_of

NEIGHBOURING_LEGS = 8


@dataclass(frozen=True)
class DrivePath:
    """A leg is a whole link, the first and last included, unless a U-turn cuts it."""

    index: StreetIndex
    chain: list[Layer]
    links: Rows  # of each leg
    from_m: Floats  # where on its link each leg starts
    uncut: Mask
    bounds_m: Floats  # where each leg starts on the path's scale, and where the last ends
    legs: Rows  # of each point
    at_m: Floats  # each point on the path's scale

    @classmethod
    def best(cls, index: StreetIndex, chain: list[Layer], slack_m: float) -> Self:
        """Takes two layers or more. A U-turn within `slack_m` of a link's end is taken to be at its end."""
        moves = best_moves(chain)
        link, along_m, *_ = chain[0].states[moves[0][0]]
        links, legs, along = [link], [0], [along_m]
        turns: list[tuple[int, float]] = []
        for earlier, layer, move in zip(chain, chain[1:], moves, strict=False):
            passed = links_of(index, earlier, layer, move)
            if move[3]:
                turns.append((len(links) - 1, index.length_m[links[-1]] - along[-1]))
            links += passed if move[3] else passed[1:]
            legs.append(len(links) - 1)
            along.append(layer.states[move[1]][1])

        length_m = np.array([index.length_m[each] for each in links])
        from_m, to_m, uncut = np.zeros(len(links)), length_m.copy(), np.ones(len(links), dtype=np.bool_)
        for leg, short_m in turns:
            if short_m > min(slack_m, length_m[leg] / 4):
                to_m[leg], from_m[leg + 1], uncut[leg : leg + 2] = length_m[leg] - short_m, short_m, False
        bounds_m = np.append(0, np.maximum(to_m - from_m, 0).cumsum())
        at_m = bounds_m[legs] + along - from_m[legs]
        return cls(index, chain, np.array(links), from_m, uncut, bounds_m, np.array(legs), at_m)

    def place(self, at_m: Floats) -> Floats:
        at_m = np.clip(at_m, 0, self.bounds_m[-1])
        legs = self.bounds_m[:-1].searchsorted(at_m, "right") - 1
        return self.index.place(self.links[legs], at_m - self.bounds_m[legs] + self.from_m[legs])

    def lost_ground_m(self) -> Floats:
        """How far each point lies behind the furthest before it: much, if it runs against a one-way link."""
        behind_m: Floats = np.maximum.accumulate(self.at_m) - self.at_m
        return behind_m

    def doubtful(self, margin: float) -> Mask:
        """The legs that another drive, nearly as likely, avoids."""
        links, legs = self.links.tolist(), self.legs.tolist()
        doubted = np.zeros(len(links), dtype=np.bool_)
        for number, move in close_moves(self.chain, margin):
            first, last = legs[number - 1], legs[number]
            rival = links_of(self.index, self.chain[number - 1], self.chain[number], move)
            around = links[max(first - NEIGHBOURING_LEGS, 0) : last + NEIGHBOURING_LEGS + 1]
            if any(link not in around for link in rival):
                for leg in range(first, last + 1):
                    doubted[leg] |= links[leg] not in rival
        return doubted
