from gaitctl.simulation.walker import Activity, Wearer, record

script = [Activity("stand", 2), Activity("walk", 20, speed_kmh=4), Activity("walk", 8, mode="stair_descent")]
columns = record(script, rate_hz=200, seed=1, wearer=Wearer.random(7))
