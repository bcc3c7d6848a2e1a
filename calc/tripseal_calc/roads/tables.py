"""The road network, as the methodologies that need one share it."""

from typing import Annotated

from tripseal_calc.framework.tables import Column, Row, Table


class Link(Row, frozen=True, kw_only=True):
    link: Annotated[str, Column("The link's identifier")]
    from_node: Annotated[str, Column("The node at which a car enters it")]
    to_node: Annotated[str, Column("The node at which a car leaves it")]
    length_km: Annotated[float, Column("Its length", "km", 0, 1000)]
    geometry: Annotated[str, Column("Its course, from from_node to to_node", form="line")]
    speed_limit_kmh: Annotated[float | None, Column("Its speed limit", "km/h", maximum=400, above=0)] = None


LINKS = Table("links", Link, ("link",), "The roads open to cars. A two-way street is two links.")
