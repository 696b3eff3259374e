# Merge this into your Nav2 parameters. It has not been run under Nav2: see docs/nav2.md.
global_costmap:
  global_costmap:
    ros__parameters:
      use_maximum: true         # or the people layer's free cells would erase the walls
      trinary_costmap: false    # keeps the graded cost
      plugins: [static_layer, obstacle_layer, people_layer, inflation_layer]
      people_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /roomtrack/people/grid
        map_subscribe_transient_local: true
local_costmap:
  local_costmap:
    ros__parameters:
      use_maximum: true
      trinary_costmap: false
      plugins: [voxel_layer, people_layer, inflation_layer]
      people_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /roomtrack/people/grid
        map_subscribe_transient_local: true
collision_monitor:
  ros__parameters:
    observation_sources: [scan, people]
    people:
      type: pointcloud
      topic: /roomtrack/people/cloud
      min_height: 0.05
      max_height: 0.5
      enabled: true
