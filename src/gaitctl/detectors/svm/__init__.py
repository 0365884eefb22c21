"""The svm detector."""
