"""Site lists in rows and columns: delimited text and workbooks."""
