"""Writing results: tables, charts and HTML pages."""
