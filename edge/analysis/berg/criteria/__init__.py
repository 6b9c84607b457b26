"""The scale's criteria, applied to the measures: which levels of an item remain possible."""
