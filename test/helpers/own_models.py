"""Models such as a user brings: a robot in URDF, and a skinned mesh."""

INERTIA = """<inertial><mass value="{}"/>
  <inertia ixx="0.02" iyy="0.02" izz="0.02" ixy="0" ixz="0" iyz="0"/></inertial>"""
WHEEL = f"""
<link name="{{0}}">{INERTIA.format(0.5)}
  <collision><geometry><sphere radius="0.05"/></geometry></collision></link>
<joint name="{{0}}_axle" type="continuous"><parent link="chassis"/><child link="{{0}}"/>
  <origin xyz="0 {{1}} 0.05"/><axis xyz="0 1 0"/></joint>"""
DRIVE = """<gazebo><plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
  <left_joint>left_axle</left_joint><right_joint>right_axle</right_joint>
  <wheel_separation>0.3</wheel_separation><wheel_radius>0.05</wheel_radius>
  <topic>cmd_vel</topic><frame_id>odom</frame_id><child_frame_id>chassis</child_frame_id>
</plugin></gazebo>"""
ROBOT = f"""<robot name="mine">
<link name="chassis">{INERTIA.format(5)}
  <visual><origin xyz="0 0 0.25"/><geometry><box size="0.3 0.2 0.498"/></geometry></visual>
  <collision><origin xyz="0 0 0.25"/><geometry><box size="0.3 0.2 0.498"/></geometry></collision>
</link>
{WHEEL.format("left", 0.15)}{WHEEL.format("right", -0.15)}{DRIVE}
<gazebo reference="chassis"><mu1>0</mu1><mu2>0</mu2>
  <sensor name="lidar" type="gpu_lidar"><pose>0.2 0 0.2 0 0 0</pose><topic>my_scan</topic>
    <update_rate>5</update_rate><lidar><range><min>0.1</min><max>9</max></range><scan><horizontal>
    <samples>21</samples><min_angle>-1</min_angle><max_angle>1</max_angle></horizontal></scan></lidar>
</sensor></gazebo></robot>"""


def _source(name, values, kind, stride, *parameters):
    tag = "Name_array" if kind == "name" else "float_array"
    count = len(values.split())
    return f"""<source id="{name}"><{tag} id="{name}-array" count="{count}">{values}</{tag}>
<technique_common><accessor source="#{name}-array" count="{count // stride}" stride="{stride}">
{"".join(f'<param name="{one}" type="{kind}"/>' for one in parameters)}
</accessor></technique_common></source>"""


_STILL = "1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1"
_CORNERS = " ".join(f"{x} {y} {z}" for x in (-0.15, 0.15) for y in (-0.2, 0.2) for z in (-1, 0.7))
_FACES = "0 1 3 0 3 2 4 6 7 4 7 5 0 4 5 0 5 1 2 3 7 2 7 6 0 2 6 0 6 4 1 5 7 1 7 3"
SKIN = f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="1"/><up_axis>Z_UP</up_axis></asset>
<library_geometries><geometry id="box"><mesh>{_source("places", _CORNERS, "float", 3, *"XYZ")}
<vertices id="corners"><input semantic="POSITION" source="#places"/></vertices>
<triangles count="12"><input semantic="VERTEX" source="#corners" offset="0"/><p>{_FACES}</p></triangles>
</mesh></geometry></library_geometries>
<library_animations><animation id="walk">{_source("times", "0 1", "float", 1, "TIME")}
{_source("poses", f"{_STILL} {_STILL}", "float4x4", 16, "TRANSFORM")}
<sampler id="sampler"><input semantic="INPUT" source="#times"/><input semantic="OUTPUT" source="#poses"/>
</sampler><channel source="#sampler" target="hip/transform"/></animation></library_animations>
<library_controllers><controller id="skin"><skin source="#box">
<bind_shape_matrix>{_STILL}</bind_shape_matrix>{_source("bones", "hip", "name", 1, "JOINT")}
{_source("binds", _STILL, "float4x4", 16, "TRANSFORM")}{_source("weights", "1", "float", 1, "WEIGHT")}
<joints><input semantic="JOINT" source="#bones"/><input semantic="INV_BIND_MATRIX" source="#binds"/></joints>
<vertex_weights count="8"><input semantic="JOINT" source="#bones" offset="0"/>
<input semantic="WEIGHT" source="#weights" offset="1"/><vcount>{"1 " * 8}</vcount><v>{"0 0 " * 8}</v>
</vertex_weights></skin></controller></library_controllers>
<library_visual_scenes><visual_scene id="scene">
<node id="hip" name="hip" sid="hip" type="JOINT"><matrix sid="transform">{_STILL}</matrix></node>
<node id="body" name="body"><instance_controller url="#skin"><skeleton>#hip</skeleton>
</instance_controller></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene></COLLADA>"""
"""A box of a person's size on one bone, whose origin is 1 m above its sole."""
