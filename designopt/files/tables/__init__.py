"""Switch problems as spreadsheets: one row for each function."""
