"""From what users pass as data to the core's data set: options, sources, and the account of what was read."""
