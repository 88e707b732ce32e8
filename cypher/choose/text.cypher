toStringOrNull({{value}})
