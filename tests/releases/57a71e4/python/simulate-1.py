from gaitctl.config.profile import load_profile
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate

outcome = simulate(Settings(profile=load_profile("brisk")), Trial(speed_kmh=6))
print(outcome.figures, outcome.concerns, outcome.curves["knee_deg"])
