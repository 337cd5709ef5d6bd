"""Describe a plant's settings and equipment, reduce them to the kernel's parameters, and run it."""
