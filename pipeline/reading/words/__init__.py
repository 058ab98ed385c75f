"""What headers, cells and headings say, going by the vocabulary."""
