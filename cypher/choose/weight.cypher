coalesce(toFloatOrNull(edge.{{weight}}), toIntegerOrNull(edge.{{weight}})) {{enough}}
