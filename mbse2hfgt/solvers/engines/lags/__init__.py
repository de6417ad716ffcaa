"""The engine for large projects with maximal lags."""
