"""The release, in a place that every layer may read."""

VERSION = "0.3.0"
