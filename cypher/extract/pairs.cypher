// The two ends of each relationship of a type between two labels, as columns.
MATCH (first{{label}})-[:{{relationship}}]-{{head}}(second{{other}})
WITH first, second, coalesce(first[$key], elementId(first)) AS key, coalesce(second[$otherKey], elementId(second)) AS other
WHERE NOT (key IS :: LIST<ANY> OR other IS :: LIST<ANY>)
RETURN {keys: collect(key), elements: collect(elementId(first))} AS first,
       {keys: collect(other), elements: collect(elementId(second))} AS second
