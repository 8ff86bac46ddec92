"""How a point is measured, and how what the instrument sends becomes burst power."""
