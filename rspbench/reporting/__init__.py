"""Turns the findings of a study into the report, figures, tables and exported files."""
