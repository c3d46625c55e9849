"""The verdict on a matrix, its comparison with another, and proofs, for any sort of problem."""
