"""Finds and loads plugins, serialises them for workers, and records what they read."""
