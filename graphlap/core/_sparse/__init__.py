"""Problems 1 to 3 without an n-by-n array (docs/large-graphs.md)."""
