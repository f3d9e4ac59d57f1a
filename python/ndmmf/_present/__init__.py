"""From Tables to what people read: summaries, result folders, figures and the report."""
