"""From fixes and dongle readings to saved trips. Only `shell` and `writer` touch threads or the disk."""
