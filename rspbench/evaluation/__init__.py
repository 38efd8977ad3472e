"""How a `Search` checks, scores and counts candidates, in Python and in compiled code."""
