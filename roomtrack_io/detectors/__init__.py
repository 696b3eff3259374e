"""Person detectors that roomtrack runs itself, from the ONNX model of a user."""
