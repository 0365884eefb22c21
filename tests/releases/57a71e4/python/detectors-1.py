from gaitctl.recording import write_csv
from gaitctl.simulation.walker import Activity, Wearer, record

script = [Activity("walk", 15, mode=mode) for mode in ("level", "stair_ascent", "level", "stair_descent")]
for seed in range(3):
    write_csv(f"wearer{seed}.csv", [record(script, seed=seed, wearer=Wearer.random(seed))])
