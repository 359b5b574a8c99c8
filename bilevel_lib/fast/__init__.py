"""Compiled followers and samplers, and the machinery that compiles them with numba.

The core never imports this package. It asks ``_speedups`` for a part, and does without it where
numba is not installed.
"""
