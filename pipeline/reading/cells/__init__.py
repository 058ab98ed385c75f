"""From bytes to sheets of cells, and the numbers and dates that cells hold."""
