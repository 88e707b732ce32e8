CASE toLower(toStringOrNull({{value}})) WHEN 'true' THEN true WHEN 'false' THEN false END
