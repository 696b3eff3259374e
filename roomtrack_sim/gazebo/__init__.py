"""Scenarios in Gazebo Harmonic: the files of a world, and the director who runs its actors.

Only Gazebo's stock systems and the stock ROS bridge are used, so nothing has to be compiled.
"""

from roomtrack_sim.gazebo._export import write_gazebo
from roomtrack_sim.gazebo._topics import actor_topics

__all__ = ["actor_topics", "write_gazebo"]
