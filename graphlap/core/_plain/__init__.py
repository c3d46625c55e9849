"""Problems 1 to 3 in n-by-n arrays."""
