# Merge this into your Nav2 parameters; see docs/nav2.md. Lists replace Nav2's own, so keep in
# them whatever you have added.
global_costmap:
  global_costmap:
    ros__parameters:
      update_frequency: 5.0     # so that a plan does not lag the people
      use_maximum: true         # or the people layer's unknown cells would erase the walls
      trinary_costmap: false    # keeps the graded cost
      plugins: [static_layer, obstacle_layer, people_layer, inflation_layer]
      obstacle_layer:
        scan:
          topic: /people/scan   # the robot's scan without people; put its namespace in front
      people_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /roomtrack/people/in_the_way
        map_subscribe_transient_local: true
local_costmap:
  local_costmap:
    ros__parameters:
      # In a rolling costmap, `use_maximum` ranks unknown above lethal, which would hide obstacles
      # under `track_unknown_space`. So people go in first, and the other layers add to them.
      use_maximum: false
      trinary_costmap: false
      plugins: [people_layer, voxel_layer, inflation_layer]
      people_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /roomtrack/people/in_the_way
        map_subscribe_transient_local: true
collision_monitor:
  ros__parameters:
    polygons: [PeopleApproach, FootprintApproach]
    PeopleApproach:
      type: circle
      action_type: approach
      radius: 0.3               # the robot's `radius` in the room file
      time_before_collision: 1.0
      simulation_time_step: 0.05
      min_points: 3
      sources_names: [people, give_way]
      visualize: true
      polygon_pub_topic: people_approach_zone
      enabled: true
    observation_sources: [scan, people, give_way]
    people:
      type: pointcloud
      topic: /roomtrack/people/cloud
      min_height: 0.05
      max_height: 0.5
      enabled: true
    give_way:                   # a fence around this robot, at the distance that it may still drive
      type: pointcloud
      topic: people/give_way
      min_height: 0.05
      max_height: 0.5
      enabled: true
