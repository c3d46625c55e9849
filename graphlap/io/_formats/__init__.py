"""Opening a file, and reading each format."""
