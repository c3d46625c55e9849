"""Problems 1 to 3 without an n-by-n array (docs/guides/large-graphs.md)."""
