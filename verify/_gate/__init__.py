"""The gate, which judges a solver: it runs a suite of cases, shrinks a failure, and writes a report."""
