"""From a table to a statistic S: transforms, flips, ranks, gaps and heavy tails."""
