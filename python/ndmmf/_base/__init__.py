"""What every layer stands on: errors, Table, checks of arguments, safe files and progress."""
