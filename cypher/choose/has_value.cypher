coalesce(NOT toStringOrNull({{value}}) IN ['', 'NaN', 'NULL', 'null'], {{value}} IS NOT NULL)
