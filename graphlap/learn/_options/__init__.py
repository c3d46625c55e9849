"""The options of a fit, which every front end takes from here."""
