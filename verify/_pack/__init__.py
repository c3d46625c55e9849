"""The gate's suite as files with known answers, and scripts that judge a solver without graphlap."""
