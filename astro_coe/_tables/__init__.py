"""What the headers, cells and labels of a table say."""
