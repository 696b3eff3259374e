# The built-in scenario: a hall of 8 by 6 m with a door at each end.
frame: map
area: [[0, 0], [8, 0], [8, 6], [0, 6]]
obstacles:
  - {polygon: [[-0.1, -0.1], [8.1, -0.1], [8.1, 2.3], [8, 2.3], [8, 0], [0, 0], [0, 2.3], [-0.1, 2.3]]}
  - {polygon: [[-0.1, 6.1], [8.1, 6.1], [8.1, 3.7], [8, 3.7], [8, 6], [0, 6], [0, 3.7], [-0.1, 3.7]]}
  - {polygon: [[4.8, 1.5], [5.2, 1.5], [5.2, 1.9], [4.8, 1.9]]}                   # pillar
  - {polygon: [[4.6, 5.0], [6.2, 5.0], [6.2, 5.8], [4.6, 5.8]], height: 0.72}     # table
  - {polygon: [[2.2, 0.02], [3.6, 0.02], [3.6, 0.45], [2.2, 0.45]], height: 1.45} # shelf
cameras:
  southwest: &camera
    size: [640, 480]
    K: [460, 0, 319.5, 0, 460, 239.5, 0, 0, 1]
    pose: {position: [0.15, 0.15, 2.6], orientation: [-0.7536, 0.3840, -0.2422, 0.4753]}
    image: {topic: /southwest/image/compressed}
    depth: {topic: /southwest/depth}
  southeast:
    <<: *camera
    pose: {position: [7.85, 0.15, 2.6], orientation: [-0.7536, -0.3840, 0.2422, 0.4753]}
    image: {topic: /southeast/image/compressed}
    depth: {topic: /southeast/depth}
  northeast:
    <<: *camera
    pose: {position: [7.85, 5.85, 2.6], orientation: [-0.3840, -0.7536, 0.4753, 0.2422]}
    image: {topic: /northeast/image/compressed}
    depth: {topic: /northeast/depth}
  northwest:
    <<: *camera
    pose: {position: [0.15, 5.85, 2.6], orientation: [-0.3840, 0.7536, -0.4753, 0.2422]}
    image: {topic: /northwest/image/compressed}
    depth: {topic: /northwest/depth}
lasers:
  laser: {pose: {position: [3.2, 5.9, 0.35], yaw: -1.5708}, scan: {topic: /scan}}
  porter_laser: {scan: {topic: /porter/scan}}
floors:
  floor: {origin: [0, 1.0], tile: 0.18, tiles: [24, 22], pressed: {topic: /floor/pressure}}
robots:
  porter: {mode: {topic: /porter/mode}, start: {t: 1001.5, position: [1.6, 1.2]}}
trackers:
  occlusion: {}
  floor: {}
  robot_mode: {}
  head: {}
  fused: {}
simulation:
  seconds: 24
  scanner: {position: [3.2, 3.0, 2.4], topic: /tilting_scan}
  carried_lasers: {porter_laser: porter}
  props:
    - {position: [2.9, 0.25, 1.57], radius: 0.1, colour: "#d8a07c"}               # a skin-coloured vase
  people:
    - {height: 1.82, skin: "#f0c8b0", hair: "#8a6a3a", shirt: "#b03030", trousers: "#283050", start: [-1, 3],
       route: [{go: [1, 3]}, {go: [3.9, 4.3]}, {go: [4.1, 5.1]}, {sit: 6}, {go: [3.2, 3.8]}, {go: [6.6, 2.6]}, {stand: 9}]}
    - {height: 1.62, skin: "#5a3825", hair: "#151210", shirt: "#e0d8c0", trousers: "#303030", start: [9, 3],
       route: [{go: [7, 3]}, {go: [3.6, 2.6]}, {go: [3.0, 1.0]}, {stand: 4}, {go: [1.4, 4.4]}, {stand: 3}, {go: [1, 3]}, {go: [-1.5, 3]}]}
    - {height: 1.74, skin: "#c68e62", hair: "#2a1c12", shirt: "#3c7a50", trousers: "#6a6458", start: [-1, 2.8], enter: 2.5,
       route: [{go: [1, 2.8]}, {go: [5.8, 3.2]}, {go: [6.8, 4.2]}, {stand: 3}, {go: [6.6, 1.0]}, {go: [4, 0.9]}, {go: [2, 2.4]}, {stand: 9}]}
    - {height: 1.68, skin: "#8d5a3b", hair: "#b8b8b8", shirt: "#404a78", trousers: "#20242c", start: [9, 3.1], enter: 4.5, speed: 0.9,
       route: [{go: [7, 3.1]}, {go: [4.4, 3.9]}, {go: [1.8, 4.9]}, {stand: 2}, {go: [3.4, 3]}, {go: [7, 3.1]}, {go: [9.5, 3]}]}
    - {height: 1.9, skin: "#e2b08c", hair: "#4a3020", shirt: "#909498", trousers: "#404a78", start: [-1, 3.2], enter: 9, speed: 1.3,
       route: [{go: [1, 3.2]}, {go: [5.9, 2.5]}, {go: [6.1, 1.2]}, {stand: 2}, {go: [6.6, 3.6]}, {go: [2.4, 4.6]}, {stand: 9}]}
  robots:
    porter:
      start: [1.2, 1.2]
      route: [{stand: 0.6}, {go: [3.9, 1.5]}, {go: [4.1, 3.2]}, {stand: 2}, {go: [5.6, 4.1]}, {go: [6.4, 3.4]}, {go: [5.6, 2.6]}, {stand: 2}, {go: [2, 3]}]
