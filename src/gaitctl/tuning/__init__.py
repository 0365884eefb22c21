"""The tuning page. It runs in its own process, so nothing here can delay a controller."""
