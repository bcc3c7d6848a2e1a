"""The tests of additionality that can be computed, and that need no project."""
