"""Vortex methods in the plane: three models on one library of kernels."""
