"""Everything that talks to the collector: enrolment, delivery of reports, and heartbeats."""

from .background import BackgroundSync

__all__ = ["BackgroundSync"]
