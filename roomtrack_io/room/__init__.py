"""Files and sections that a room file names: maps, models, habits, floor plans, zones and lines."""
