"""Measures proxcubic side by side with other solvers. Start it with tests/bench/run.sh."""
