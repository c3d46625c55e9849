"""Helpers that know nothing about graphs. Every layer may import these modules, and users may not."""
