"""The monthly chart in a form that the console's content security policy allows."""

import re
from functools import lru_cache

from markupsafe import Markup

from tripseal_collector.reports.monthly import Monthly, Period


def page_chart(monthly: Monthly) -> Markup:
    return _drawn(tuple(monthly.periods))


@lru_cache(maxsize=32)
def _drawn(periods: tuple[Period, ...]) -> Markup:
    # Matplotlib is slow to load, and a server that only ingests never needs it.
    from tripseal_collector.reports.chart import monthly_chart

    svg = re.sub(r"<style.*?</style>", "", monthly_chart(Monthly(list(periods), "")), flags=re.DOTALL)
    return Markup(re.sub(r'style="([^"]*)"', _as_attributes, svg))


def _as_attributes(style: re.Match[str]) -> str:
    """SVG has an attribute for each of these properties. The typeface is left to the page."""
    declarations = (each.partition(": ") for each in style[1].split("; "))
    return " ".join(f'{name}="{value}"' for name, _, value in declarations if name != "font-family")
