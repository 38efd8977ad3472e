"""Ports' call lists, read as terminals save them.

Every command imports this file, so it imports nothing: `reader` and `weeks` are the ways in.
"""

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
