# A room to copy from: one camera on a computer of its own, and a laser by the door.
frame: map
area: [[0, 0], [8, 0], [8, 6], [0, 6]]
obstacles:
  - {polygon: [[3, 2], [4.5, 2], [4.5, 3], [3, 3]], height: 0.72}
cameras:
  north:                                  # its lens comes from /north/camera_info
    pose: {position: [4, 6, 2.5], orientation: [0, 0.866, -0.5, 0]}
    image: {topic: /north/image_raw}
    host: north-pi
lasers:
  door:
    pose: {position: [0, 3, 1.0], yaw: 0}
    scan: {topic: /scan}
trackers:
  occlusion: {}
