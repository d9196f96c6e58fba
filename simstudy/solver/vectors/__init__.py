"""What compiled kernels are written in: vectors of floats, rows, and special functions."""
