"""The cells of CSV files and workbooks, read and written with no regard to what they mean."""
