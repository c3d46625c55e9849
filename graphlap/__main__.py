"""`python -m graphlap`, for where the `graphlap` script is not on the path."""

from graphlap.cli import main

raise SystemExit(main())
