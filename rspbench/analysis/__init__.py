"""Computes gaps, rankings, statistical tests and the verdict from the record of a study."""
