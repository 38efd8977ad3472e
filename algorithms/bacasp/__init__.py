"""An algorithm for the BACASP alone: `ruin-recreate`."""
