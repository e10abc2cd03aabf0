"""Filter, feature, classifier and bicep nodes."""
