area: [[0, 0], [4, 0], [4, 3], [0, 3]]
obstacles:
  - {polygon: [[3, 0.2], [3.8, 0.2], [3.8, 1], [3, 1]], height: 0.75}
zones:
  west: {polygon: [[0, 0], [2, 0], [2, 3], [0, 3]], capacity: 2, longest_stay: 60}
lines:
  middle: {from: [2, 0], to: [2, 3]}
falls: {}
lasers:
  door: {pose: {position: [0, 1.5, 1.1], yaw: 0}, scan: {topic: /scan}}
  wall: {pose: {position: [4, 1.5, 1.1], yaw: 3.14}, scan: {topic: /wall}, host: east}
trackers:
  occlusion:
    particles: 64
    instances:
      west: {sensors: [door], area: [[0, 0], [2, 0], [2, 3], [0, 3]]}
      east: {sensors: [wall], area: [[2, 0], [4, 0], [4, 3], [2, 3]], host: east}
  fused: {window: 0.05}
simulation:
  seconds: 2.5
  scanner: {position: [3.4, 0.6, 2.4], topic: /tilting_scan}
  people:
    - {start: [1, 2], enter: 0.3, route: [{go: [3, 2]}]}
