"""Import paths that a release showed. The code is in gaitctl.detectors and gaitctl.core."""
