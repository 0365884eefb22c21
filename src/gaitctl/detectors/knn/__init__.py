"""The knn detector."""
