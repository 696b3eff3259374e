"""Scenarios in Gazebo Harmonic: the files of a world, and the director that steers its actors.

Only Gazebo's stock systems and the stock ROS bridge are used, so nothing has to be compiled.
"""

from roomtrack_sim.gazebo._topics import actor_topics
from roomtrack_sim.gazebo.export import write_gazebo

__all__ = ["actor_topics", "write_gazebo"]
