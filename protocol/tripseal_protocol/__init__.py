"""What passes between agent, collector and verifier.

The formats are public, and docs/protocol.md specifies them; these modules are internal.
"""
