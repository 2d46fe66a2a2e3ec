"""CSV, workbooks and GeoPackage as plain tables. Knows no town."""
