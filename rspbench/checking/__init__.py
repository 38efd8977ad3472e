"""The tests that `rspbench check` runs on a plugin."""
