"""Five ways to get visual angles: images, depth, ready masks, a detector's boxes and laser scans."""

from occlusion_tracker.front_ends._front_end import FrontEnd

__all__ = ["FrontEnd"]
