area: [[0, 0], [4, 0], [4, 3], [0, 3]]
obstacles:
  - {polygon: [[3, 0.2], [3.8, 0.2], [3.8, 1], [3, 1]], height: 0.75}
lasers:
  door: {pose: {position: [0, 1.5, 1.1], yaw: 0}, scan: {topic: /scan}}
trackers: {occlusion: {particles: 64}, fused: {}}
simulation:
  seconds: 2
  scanner: {position: [3.4, 0.6, 2.4], topic: /tilting_scan}
  people:
    - {start: [1, 2], enter: 0.3, route: [{go: [3, 2]}]}
