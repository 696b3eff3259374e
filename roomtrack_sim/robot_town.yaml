# Robot Town: an office, a lounge and a workshop along a corridor, 14 by 7.5 m in all. No camera sees
# more than one of them, so each hands people on to the next. The lounge has a pressure floor.
frame: map
area: [[0, 0], [14, 0], [14, 7.5], [0, 7.5]]
obstacles:
  - {polygon: [[-0.1, -0.1], [14.1, -0.1], [14.1, 0.5], [14, 0.5], [14, 0], [0, 0], [0, 0.5], [-0.1, 0.5]]}
  - {polygon: [[-0.1, 1.9], [0, 1.9], [0, 2.4], [2.2, 2.4], [2.2, 2.5], [0, 2.5], [0, 7.5], [14, 7.5], [14, 2.5],
               [13.2, 2.5], [13.2, 2.4], [14, 2.4], [14, 1.9], [14.1, 1.9], [14.1, 7.6], [-0.1, 7.6]]}
  - {polygon: [[3.8, 2.4], [6.9, 2.4], [6.9, 2.5], [4.7, 2.5], [4.7, 7.5], [4.6, 7.5], [4.6, 2.5], [3.8, 2.5]]}
  - {polygon: [[8.5, 2.4], [11.6, 2.4], [11.6, 2.5], [9.4, 2.5], [9.4, 7.5], [9.3, 7.5], [9.3, 2.5], [8.5, 2.5]]}
  - {polygon: [[0.3, 6.6], [2.1, 6.6], [2.1, 7.4], [0.3, 7.4]], height: 0.72}       # desk
  - {polygon: [[4.8, 6.8], [6.2, 6.8], [6.2, 7.4], [4.8, 7.4]], height: 0.5}        # low table
  - {polygon: [[9.5, 6.0], [10.2, 6.0], [10.2, 7.4], [9.5, 7.4]], height: 0.9}      # bench
  - {polygon: [[13.55, 3.2], [13.98, 3.2], [13.98, 4.6], [13.55, 4.6]], height: 1.45} # shelf
cameras:
  corridor_west: &camera
    size: [480, 360]
    K: [270, 0, 239.5, 0, 270, 179.5, 0, 0, 1]
    pose: {position: [0.15, 0.15, 2.6], orientation: [-0.7423, 0.4460, -0.2575, 0.4286]}
    image: {topic: /corridor_west/image/compressed}
    depth: {topic: /corridor_west/depth}
  corridor_middle_west:
    <<: *camera
    pose: {position: [7.1, 0.15, 2.6], orientation: [-0.7423, -0.4460, 0.2575, 0.4286]}
    image: {topic: /corridor_middle_west/image/compressed}
    depth: {topic: /corridor_middle_west/depth}
  corridor_middle_east:
    <<: *camera
    pose: {position: [6.9, 0.15, 2.6], orientation: [-0.7423, 0.4460, -0.2575, 0.4286]}
    image: {topic: /corridor_middle_east/image/compressed}
    depth: {topic: /corridor_middle_east/depth}
  corridor_east:
    <<: *camera
    pose: {position: [13.85, 0.15, 2.6], orientation: [-0.7423, -0.4460, 0.2575, 0.4286]}
    image: {topic: /corridor_east/image/compressed}
    depth: {topic: /corridor_east/depth}
  office_front:
    <<: *camera
    pose: {position: [0.15, 2.65, 2.6], orientation: [-0.8080, 0.3347, -0.1855, 0.4479]}
    image: {topic: /office_front/image/compressed}
    depth: {topic: /office_front/depth}
  office_back:
    <<: *camera
    pose: {position: [4.45, 7.35, 2.6], orientation: [-0.3347, -0.8080, 0.4479, 0.1855]}
    image: {topic: /office_back/image/compressed}
    depth: {topic: /office_back/depth}
  lounge_front:
    <<: *camera
    pose: {position: [4.85, 2.65, 2.6], orientation: [-0.8080, 0.3347, -0.1855, 0.4479]}
    image: {topic: /lounge_front/image/compressed}
    depth: {topic: /lounge_front/depth}
  lounge_back:
    <<: *camera
    pose: {position: [9.15, 7.35, 2.6], orientation: [-0.3347, -0.8080, 0.4479, 0.1855]}
    image: {topic: /lounge_back/image/compressed}
    depth: {topic: /lounge_back/depth}
  workshop_front:
    <<: *camera
    pose: {position: [9.55, 2.65, 2.6], orientation: [-0.8080, 0.3347, -0.1855, 0.4479]}
    image: {topic: /workshop_front/image/compressed}
    depth: {topic: /workshop_front/depth}
  workshop_back:
    <<: *camera
    pose: {position: [13.85, 7.35, 2.6], orientation: [-0.3347, -0.8080, 0.4479, 0.1855]}
    image: {topic: /workshop_back/image/compressed}
    depth: {topic: /workshop_back/depth}
lasers:
  corridor_laser: {pose: {position: [7.4, 0.05, 0.35], yaw: 1.5708}, scan: {topic: /corridor/scan}}
  porter_laser: {scan: {topic: /porter/scan}}
  courier_laser: {scan: {topic: /courier/scan}}
floors:
  floor: {origin: [4.8, 2.6], tile: 0.18, tiles: [24, 22], pressed: {topic: /floor/pressure}}
robots:
  porter: {mode: {topic: /porter/mode}}
  courier: {mode: {topic: /courier/mode}}
trackers:
  occlusion: {}
  floor: {}
  robot_mode: {}
  head: {}
  fused: {}
simulation:
  seconds: 45
  camera_rate: 10
  carried_lasers: {porter_laser: porter, courier_laser: courier}
  people:
    - {height: 1.82, skin: "#f0c8b0", hair: "#8a6a3a", shirt: "#b03030", trousers: "#283050", start: [-2, 1.2], enter: 1,
       route: [{go: [2.6, 1.3]}, {go: [3, 3.4]}, {go: [1.5, 5.9]}, {sit: 12}, {go: [3, 3.6]}, {go: [3.2, 1.6]},
               {go: [7.4, 1.6]}, {go: [7.7, 3.6]}, {go: [6.2, 4.6]}, {stand: 20}]}
    - {height: 1.62, skin: "#5a3825", hair: "#151210", shirt: "#e0d8c0", trousers: "#303030", start: [16, 1.2], enter: 1,
       route: [{go: [8, 1.5]}, {go: [7.7, 3.4]}, {go: [6.6, 5.6]}, {stand: 7}, {go: [7.6, 3.5]}, {go: [7.6, 1.5]},
               {go: [3.2, 1.5]}, {go: [3, 3.4]}, {go: [1.4, 4.4]}, {stand: 20}]}
    - {height: 1.74, skin: "#c68e62", hair: "#2a1c12", shirt: "#3c7a50", trousers: "#6a6458", start: [-2, 1.0], enter: 4,
       route: [{go: [11.9, 1.0]}, {go: [12.4, 3.4]}, {go: [10.9, 6.3]}, {stand: 8}, {go: [12.3, 3.5]}, {go: [12.6, 1.3]},
               {go: [16, 1.2]}]}
    - {height: 1.68, skin: "#8d5a3b", hair: "#b8b8b8", shirt: "#404a78", trousers: "#20242c", start: [16, 1.3], enter: 6, speed: 0.9,
       route: [{go: [12.7, 1.4]}, {go: [12.4, 3.4]}, {go: [12.6, 5.6]}, {stand: 5}, {go: [12.4, 3.4]}, {go: [12.1, 1.6]},
               {go: [8, 1.6]}, {go: [7.8, 3.4]}, {go: [8.3, 5.8]}, {sit: 20}]}
    - {height: 1.9, skin: "#e2b08c", hair: "#4a3020", shirt: "#b09020", trousers: "#404a78", start: [16, 1.4], enter: 14, speed: 1.3,
       route: [{go: [0.5, 1.4]}, {go: [-2, 1.2]}]}
    - {height: 1.58, skin: "#d8a07c", hair: "#603018", shirt: "#8050a0", trousers: "#303030", start: [-2, 1.1], enter: 19,
       route: [{go: [5.2, 0.8]}, {stand: 4}, {go: [12, 1.0]}, {go: [12.4, 3.4]}, {go: [11.2, 4.8]}, {stand: 20}]}
  robots:
    porter:
      start: [2.2, 4.6]
      route: [{stand: 2}, {go: [3, 3.4]}, {go: [3, 1.3]}, {go: [5, 0.7]}, {stand: 2}, {go: [7.3, 1.1]}, {go: [7.7, 3.2]},
              {go: [6, 3.6]}, {stand: 4}, {go: [5.7, 5.4]}, {go: [7.2, 6.3]}]
    courier:
      start: [11.2, 4.6]
      speed: 0.5
      route: [{stand: 3}, {go: [12.4, 3.6]}, {go: [12.4, 1.4]}, {go: [10.2, 0.7]}, {stand: 5}, {go: [6, 1.5]},
              {go: [1.6, 1.0]}]
