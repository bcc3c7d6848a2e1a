"""Simulated cars, dongles and receivers that know the truth.

Its public surface is the `tripseal-sim` and `tripseal demo` commands; these modules are internal.
"""
