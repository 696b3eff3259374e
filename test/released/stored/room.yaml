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
trackers:
  occlusion: {particles: 64}
  fused: {}
model: room.npz
