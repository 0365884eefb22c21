"""What every other package uses: errors, files, the schema reader and shared names."""
