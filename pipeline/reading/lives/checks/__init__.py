"""Whether the file could mean something other than what was read."""
