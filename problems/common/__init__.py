"""Private helpers of the built-in port problems. This package registers no problem.

The flow shop does not use it, so that a user can copy that package on its own.
"""
