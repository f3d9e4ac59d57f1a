"""The page for people who do not use a terminal. It calls what the command line calls."""
