"""A real board: its drivers, guard, calibration, diagnosis and boot set-up. docs/guide/hardware.md describes it."""
