from gaitctl.recording import write_csv
from gaitctl.simulation.walker import Activity, Wearer, record

for n in range(3):
    columns = record([Activity("stand", 4), Activity("walk", 30)], rate_hz=100, seed=n, wearer=Wearer.random(n))
    write_csv(f"raw/p{n}_walk.csv", [{name: v for name, v in columns.items() if not name.startswith("truth")}])
