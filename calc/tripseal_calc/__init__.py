"""Pure functions from evidence to tonnes: no files, network, database or clock.

These modules are internal. This file imports nothing, so that trip detection loads without NumPy.
"""
