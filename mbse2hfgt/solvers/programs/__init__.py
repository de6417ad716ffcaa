"""Solving Pyomo programs, on HiGHS or another solver, in processes that can be stopped."""
