"""Phase detectors."""
