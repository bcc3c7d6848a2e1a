"""Keeping the records: backup, restore, and checking the database against its log."""
