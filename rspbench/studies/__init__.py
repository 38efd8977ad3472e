"""Turns a study's settings into jobs, and the jobs' outcomes into records."""
