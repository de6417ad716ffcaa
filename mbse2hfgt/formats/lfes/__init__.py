"""The HFGT Toolbox's LFES XML, versions 3 and 4."""
