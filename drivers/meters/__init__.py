"""Power meters and sensors."""
