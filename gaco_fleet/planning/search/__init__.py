"""`gaco`, the default planner. Its compiled inner loops are in `kernels`."""
