"""Drives that other programs recorded, recognised by content."""

from .model import DriveLog, DriveLogError
from .reader import is_drive_log, read_drive_log

__all__ = ["DriveLog", "DriveLogError", "is_drive_log", "read_drive_log"]
