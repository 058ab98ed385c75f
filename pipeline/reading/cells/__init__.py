"""The first layer: from bytes to a grid of cells, and what a single cell says."""
