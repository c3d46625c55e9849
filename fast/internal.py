"""What other layers may use of `fast` beyond its public names. It is no promise to users."""

from graphlap.fast._solve import solve_quietly, use_kernels
