"""The test bed: a planar above-knee amputee in MuJoCo, on real ground contact. See docs/guide/scenarios.md.

`trial.run_trial` gives one trial's trace, and `report.summarise` the figures of several.
Only this file may be imported without the `physics` extra.
"""

KNEES = ("gaitctl", "ideal", "loose", "locked")  # the controller, or a reference rule in its place
PACES = {"slow": 0.0, "usual": 0.6, "fast": 1.2}  # of a fitting walk, as in Person.pace
