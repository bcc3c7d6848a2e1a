"""The collector: enrols devices, logs their evidence, imports tables and reports.

Its public surface is the `tripseal` command and the /v1 routes; these modules are internal.
"""
