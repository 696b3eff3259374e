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
zones:
  west:
    polygon:
    - [0.0, 0.0]
    - [2.0, 0.0]
    - [2.0, 3.0]
    - [0.0, 3.0]
    capacity: 2
    longest_stay: 60.0
lines:
  middle:
    from: [2.0, 0.0]
    to: [2.0, 3.0]
falls: {}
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
# Written by roomtrack, which replaces it only while it is unchanged: 92ec0e4d2bbd
model: room.npz
habits: habits.npz
