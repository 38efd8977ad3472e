"""What a run has read besides its own code, so that a study knows when it is out of date."""
