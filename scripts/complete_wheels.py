"""Makes the ROS wheels of the running environment fit to build messages with.

Their CMake files name the folders of the machine that built them, and they lack some packages of
messages. This mends the first, and writes the messages we need of the others as source packages.
"""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

from roomtrack_io.messages.definitions import PEOPLE_MSGS, VISION_MSGS

MISSING = {
    "tf2_msgs": {"TFMessage": "geometry_msgs/TransformStamped[] transforms"},
    "vision_msgs": VISION_MSGS,
    "people_msgs": PEOPLE_MSGS,
}
MANIFEST = """<package format="3">
  <name>{0}</name><version>0.0.0</version><description>Messages for tests</description>
  <maintainer email="maintainers@roomtrack.invalid">roomtrack</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>"""
BUILD = """cmake_minimum_required(VERSION 3.16)
project({0})
foreach(needed ament_cmake rosidl_default_generators geometry_msgs std_msgs)
  find_package(${{needed}} REQUIRED)
endforeach()
rosidl_generate_interfaces({0} {1} DEPENDENCIES geometry_msgs std_msgs)
ament_package()"""

for path in Path(sys.prefix, "share").rglob("*.cmake"):
    text = before = path.read_text()
    text = re.sub(r'/opt/python/[^";]*numpy/_?core/include', np.get_include(), text)
    text = re.sub(r'/opt/python/[^";]*/include/python[0-9.]+', sysconfig.get_path("include"), text)
    if text != before:
        path.write_text(text)

for package, messages in MISSING.items():
    folder = Path(sys.prefix, "src", package)
    (folder / "msg").mkdir(parents=True, exist_ok=True)
    for name, fields in messages.items():
        (folder / f"msg/{name}.msg").write_text(fields + "\n")
    (folder / "package.xml").write_text(MANIFEST.format(package))
    (folder / "CMakeLists.txt").write_text(
        BUILD.format(package, " ".join(f"msg/{name}.msg" for name in messages))
    )
