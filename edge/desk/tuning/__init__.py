"""`stillcut tune`: from a table of test cuts to words, a picture and saved modes."""
