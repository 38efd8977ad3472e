"""Turns tables of results, from any program, into the record of a study."""
