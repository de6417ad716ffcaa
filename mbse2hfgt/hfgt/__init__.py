"""Operand nets: Algorithm 2, the enterprise, general systems and the replay."""
