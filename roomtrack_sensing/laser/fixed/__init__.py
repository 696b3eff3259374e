"""Which returns of a fixed laser are people: its background, furniture, and bumps of the scanner."""
