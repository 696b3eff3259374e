"""One module for each kind of sensor: its section of the room file, and how its streams are read.

Decoders read fields by name, so messages from rclpy and from rosbags both serve.
"""
