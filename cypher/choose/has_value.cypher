coalesce(NOT toStringOrNull({{value}}) IN ['', 'NaN'], {{value}} IS NOT NULL)
