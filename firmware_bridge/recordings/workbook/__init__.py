"""Excel workbooks, whose sheets are read as the CSV files that Excel would save them as."""
