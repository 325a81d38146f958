"""Tables in and out: the one reader and the one writer of CSV and XLSX."""
