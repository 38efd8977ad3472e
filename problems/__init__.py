"""The built-in problems, one package each, and the helpers that they share in `common`."""
