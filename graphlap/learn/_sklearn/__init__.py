"""The fit as scikit-learn estimators."""
