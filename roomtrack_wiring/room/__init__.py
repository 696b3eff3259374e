"""The room file, which names the sensors and the trackers that read them."""
