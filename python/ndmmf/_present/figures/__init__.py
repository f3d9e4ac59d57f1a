"""`drawing` describes each figure as a `chart`, which `svg` draws for the report and `plotted` for Python."""
