"""One item, from its evidence through each rule to its tonnes."""
