"""The designs that the rules allow: validity, moves, repair and a first design."""
