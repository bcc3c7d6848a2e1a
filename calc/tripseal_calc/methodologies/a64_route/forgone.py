"""What a scheme's reasons cost, since a report must say so and only the year has tonnes."""

from collections.abc import Sequence

from msgspec.structs import replace

from tripseal_calc.framework.results import Item


def with_costs(items: Sequence[Item], year_km: float, year_tco2: float) -> list[Item]:
    """Lost kilometres, at the year's reductions per kilometre before the deduction."""
    return [
        replace(item, forgone_tco2=km * year_tco2 / year_km) if year_km and (km := lost_km(item)) else item
        for item in items
    ]


def lost_km(item: Item) -> float:
    """The rest of a credited scheme's route, or as much of an excluded one's as was confirmed."""
    km = item.details["planned_km" if item.credited else "confirmed_km"]
    return max(0.0, km - item.distance_km) if item.reasons and isinstance(km, float) else 0.0
