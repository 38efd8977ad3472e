"""The parts of `ruin-recreate`, the algorithm for the BACASP."""
