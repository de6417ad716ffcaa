"""A bound on the makespan from letting the jobs be interrupted at will."""
