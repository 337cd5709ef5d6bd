"""Find faults in weather values, and repair those that can be repaired."""
