"""Kernels for NVIDIA cards, written in Triton. Only `switch` can be imported where Triton is not installed."""
