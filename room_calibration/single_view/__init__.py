"""What one camera's view says of it alone: people's sizes, their paces and the room's straight lines."""
