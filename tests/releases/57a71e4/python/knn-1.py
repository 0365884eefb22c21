from gaitctl import KnnClassifier

model = KnnClassifier(k=3, vote="paper").fit([[0, 0], [0, 1], [5, 5], [6, 5]], ["swing"] * 2 + ["stance"] * 2)
model.predict([[4, 4]])  # ["stance"]
model.predict_proba([[4, 4]])  # shares of the vote, in the order of model.classes_
