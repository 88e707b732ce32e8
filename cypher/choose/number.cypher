// A value as a number. That of a date is its year.
CASE
  WHEN {{value}} IS :: INTEGER | FLOAT THEN {{value}}
  WHEN {{text}} =~ '[-+]?(0|[1-9][0-9]{0,17})' THEN toIntegerOrNull({{text}})
  WHEN {{text}} =~ '[-+]?((0|[1-9][0-9]*)([.][0-9]*)?|[.][0-9]+)([eE][-+]?[0-9]+)?'
    THEN toFloatOrNull({{text}})
  ELSE toInteger(left({{day}}, 4))
END
