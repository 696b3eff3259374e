"""What people do at named places, and whether someone has fallen: from tracks to events and counts."""

from roomtrack_products.events.monitor import Monitor
from roomtrack_products.events.records import Count, Event, Falls, Line, Zone

__all__ = ["Count", "Event", "Falls", "Line", "Monitor", "Zone"]
