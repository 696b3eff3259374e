"""The `roomtrack` command, and scoring tracks against truth."""
