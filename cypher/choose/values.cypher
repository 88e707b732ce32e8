// Some of the values that a condition is put to.
MATCH (:{{label}}){{tail}}-[edge:{{relationship}}]-{{head}}(:{{other}})
WITH DISTINCT {{text}} AS value WHERE value <> ''
WITH value LIMIT 11
RETURN value ORDER BY value
