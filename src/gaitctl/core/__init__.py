"""The compiled core as Python sees it: its structs, channels, signals and features."""
