"""The monthly chart in a form that the console's content security policy allows."""

import re
from functools import lru_cache

from markupsafe import Markup

from tripseal_collector.reports.monthly import Monthly, Period


def page_chart(monthly: Monthly) -> Markup:
    """One drawing for a wide screen and one for a phone. The stylesheet shows either."""
    return _drawn(tuple(monthly.periods), "broad") + _drawn(tuple(monthly.periods), "slim")


@lru_cache(maxsize=32)
def _drawn(periods: tuple[Period, ...], shape: str) -> Markup:
    # Matplotlib is slow to load, and a server that only ingests never needs it.
    from tripseal_collector.reports.chart import monthly_chart

    svg = monthly_chart(Monthly(list(periods), ""), narrow=shape == "slim")
    svg = re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL).replace("<svg", f'<svg class="{shape}"', 1)
    svg = re.sub(r'( id="|url\(#|href="#)', rf"\1{shape}-", svg)  # ids are shared by the whole page
    return Markup(re.sub(r'style="([^"]*)"', _as_attributes, svg))


def _as_attributes(style: re.Match[str]) -> str:
    """SVG has an attribute for each of these properties. The typeface is left to the page."""
    declarations = (each.partition(": ") for each in style[1].split("; "))
    return " ".join(f'{name}="{value}"' for name, _, value in declarations if name != "font-family")
