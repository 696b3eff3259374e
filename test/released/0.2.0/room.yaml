area:
- [0.0, 0.0]
- [4.0, 0.0]
- [4.0, 3.0]
- [0.0, 3.0]
obstacles:
- polygon:
  - [3.0, 0.2]
  - [3.8, 0.2]
  - [3.8, 1.0]
  - [3.0, 1.0]
  height: 0.75
lasers:
  door:
    pose:
      position: [0.0, 1.5, 1.1]
      yaw: 0.0
    scan: {topic: /scan}
  wall:
    pose:
      position: [4.0, 1.5, 1.1]
      yaw: 3.14
    scan: {topic: /wall}
    host: east
trackers:
  occlusion:
    particles: 64
    instances:
      west:
        sensors: [door]
        area:
        - [0.0, 0.0]
        - [2.0, 0.0]
        - [2.0, 3.0]
        - [0.0, 3.0]
      east:
        sensors: [wall]
        host: east
        area:
        - [2.0, 0.0]
        - [4.0, 0.0]
        - [4.0, 3.0]
        - [2.0, 3.0]
  fused: {window: 0.05}
model: room.npz
