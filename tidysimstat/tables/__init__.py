"""pandas in (columns, keys and dtypes become samples) and pandas out (the result tables)."""
