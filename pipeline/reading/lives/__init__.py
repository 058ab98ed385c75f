"""The third layer: from a table to the lives of units, with a question for all that could mean more."""
