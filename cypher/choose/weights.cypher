// The relationships between two labels by the kind of their weight, and how many of each kind weigh enough.
MATCH (:{{label}}){{tail}}-[{{meeting}}]-{{head}}(:{{other}})
WITH edge.{{weight}} AS weight
WITH weight, CASE
       WHEN weight IS NULL THEN 'missing'
       WHEN weight IS :: INTEGER | BOOLEAN THEN 'number'
       WHEN weight IS :: FLOAT THEN CASE WHEN isNaN(weight) THEN 'missing' ELSE 'number' END
       WHEN NOT weight IS :: STRING THEN 'other'
       WHEN trim(weight) = '' THEN 'missing'
       WHEN trim(weight) =~ '[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?' THEN 'number'
       ELSE 'other'
     END AS kind
RETURN kind, count(*) AS edges, min(CASE kind WHEN 'other' THEN weight END) AS example,
       count(CASE WHEN coalesce(toFloatOrNull(weight), toIntegerOrNull(weight)) {{enough}} THEN 1 END) AS counted
