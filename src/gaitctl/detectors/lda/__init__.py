"""The lda detector."""
