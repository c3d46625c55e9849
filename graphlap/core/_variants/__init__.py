"""Problems 1 to 3 with further convex terms, for one graph or several (docs/guides/variants.md)."""
