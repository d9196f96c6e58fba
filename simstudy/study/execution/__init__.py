"""Computing what a folder lacks: the runner, its schedule, backends and workers."""
