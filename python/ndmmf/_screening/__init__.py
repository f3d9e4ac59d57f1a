"""Records that look like slips, one file for each kind, and the fits that leave them out."""
