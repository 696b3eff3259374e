"""Runs the sourced Nav2's planner, controller, velocity smoother and collision monitor.

They get Nav2's default parameters. In place of the behaviour tree, this does what the default tree does
before its recoveries: it replans once a second, and clears a costmap after a failure.
"""

import sys
import time
from pathlib import Path

import numpy as np
import rclpy
import shapely
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_package_prefix, get_package_share_directory
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_msgs.action import ComputePathToPose, FollowPath
from nav2_msgs.srv import ClearEntireCostmap
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor

from roomtrack_core import Grid
from roomtrack_io.messages.encoding import Encoder, header
from roomtrack_io.messages.free_space import grid_info
from roomtrack_sim.gazebo.nav2 import merged

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
import live

PEOPLE = Path(__file__).parents[1] / "config/nav2_people.yaml"
CONTROLLERS = {
    "mppi": None,
    "pursuit": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
}
_NODES = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
}


def parameters(controller, with_people):
    """The defaults, for the simulator's frames."""
    defaults = Path(get_package_share_directory("nav2_bringup"), "params/nav2_params.yaml")
    given = yaml.safe_load(defaults.read_text().replace("base_footprint", "base_link"))
    server = given["controller_server"]["ros__parameters"]
    server["FollowPath"]["visualize"] = False
    if plugin := CONTROLLERS[controller]:
        server["FollowPath"] = {"plugin": plugin}
    return merged(given, yaml.safe_load(PEOPLE.read_text())) if with_people else given


def map_of(room):
    """The serialised map of a room's obstacles, with a margin of wall around its area."""
    left, bottom, right, top = room.area.buffer(0.2, join_style="mitre").bounds
    grid = Grid((left, bottom, 0.0), 0.05, (round((right - left) * 20), round((top - bottom) * 20)))
    x, y = np.meshgrid(
        *(low + (np.arange(n) + 0.5) / 20 for low, n in zip((left, bottom), grid.size, strict=True))
    )
    free = room.area.difference(shapely.union_all([one.footprint for one in room.obstacles]))
    cells = np.where(shapely.contains_xy(free, x, y), 0, 100).astype(np.int8)
    fields = {"header": header(0, room.frame), "info": grid_info(grid), "data": cells}
    return Encoder(live.STORE).encode("nav_msgs/msg/OccupancyGrid", fields)


class Nav2:
    """Its processes belong to the `site`, which ends them."""

    def __init__(self, site, given, folder):
        self._site, self.processes = site, []
        (file := folder / "nav2.yaml").write_text(yaml.safe_dump(given))
        for name, package in _NODES.items():
            command = [Path(get_package_prefix(package), "lib", package, name), "--ros-args"]
            command += [
                "--params-file",
                file,
                "-p",
                "use_sim_time:=true",
                "-r",
                "odom:=/porter/odom",
            ]
            command += ["-p", "bond_heartbeat_period:=0.0"]
            command += ["-r", "cmd_vel:=cmd_vel_nav"] * (name != "collision_monitor")
            self.processes.append(site.start(command))
        # An action client loses replies if another thread spins it.
        self._node = rclpy.create_node("navigator", context=site.context)
        self._executor = SingleThreadedExecutor(context=site.context)
        self._executor.add_node(self._node)
        self._planner = ActionClient(self._node, ComputePathToPose, "compute_path_to_pose")
        self._controller = ActionClient(self._node, FollowPath, "follow_path")

    def start(self):
        """Needs the robot's TF."""
        for transition in Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE:
            for name in _NODES:
                request = ChangeState.Request(transition=Transition(id=transition))
                assert self._site.call(f"/{name}/change_state", ChangeState, request).success, name
            time.sleep(1)  # a costmap that hears its first clock while it waits for TF gives up
        assert self._planner.wait_for_server(20)
        assert self._controller.wait_for_server(20)

    def drive(self, goal, now, deadline):
        """Whether it arrived before the clock `now` passed the deadline."""
        request, following = ComputePathToPose.Goal(), None
        request.goal.header.frame_id = "map"
        request.goal.pose.position.x, request.goal.pose.position.y = goal
        while (began := now()) < deadline:
            planning = self._done(self._send(self._planner, request))
            if planning.result().status != GoalStatus.STATUS_SUCCEEDED:
                self._clear("global")
            elif not self._has_ended(following, GoalStatus.STATUS_SUCCEEDED):
                path = planning.result().result.path
                following = self._send(self._controller, FollowPath.Goal(path=path))
            while now() < began + 1:
                if self._has_ended(following, GoalStatus.STATUS_SUCCEEDED):
                    return True
                if self._has_ended(following, GoalStatus.STATUS_ABORTED):
                    self._clear("local")
                    following = None
                    break
                self._executor.spin_once(timeout_sec=0.02)
        return False

    @staticmethod
    def _has_ended(result, status):
        return bool(result and result.done() and result.result().status == status)

    def _send(self, client, goal):
        return self._done(client.send_goal_async(goal)).result().get_result_async()

    def _done(self, future):
        self._executor.spin_until_future_complete(future, 20)
        assert future.done(), "Nav2 does not answer"
        return future

    def _clear(self, which):
        self._site.call(f"/{which}_costmap/clear_entirely_{which}_costmap", ClearEntireCostmap)
