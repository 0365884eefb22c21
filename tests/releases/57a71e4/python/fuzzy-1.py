import gaitctl

system = gaitctl.load_model("knee.fis")
system.predict([[40, 10]])  # a column for each of system.input_names
