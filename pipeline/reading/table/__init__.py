"""The second layer: from a grid of cells to a table of columns, and the lines that stand around it."""
