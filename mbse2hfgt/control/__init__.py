"""Steering a project: checking a schedule, slack, earned value, replanning, sweeps and risk."""
