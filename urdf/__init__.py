"""Describe a mechanism: the model, URDF in and out, the builder and the generators."""
