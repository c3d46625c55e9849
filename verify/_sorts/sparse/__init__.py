"""Problems 1 to 3 without an n-by-n array. The verdict follows from the evidence as for a dense one."""
