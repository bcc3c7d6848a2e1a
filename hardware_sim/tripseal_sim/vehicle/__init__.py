"""A made-up car: where it goes, how fast, and what its engine does meanwhile."""
