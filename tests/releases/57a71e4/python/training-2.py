import gaitctl

model = gaitctl.load_model("tree.json")
print(model.input_names[0], model.about["held_out"]["figures"]["accuracy_pct"])
model.predict([[0.0] * len(model.input_names)])  # one class for each row, by the fixed-point kernel
