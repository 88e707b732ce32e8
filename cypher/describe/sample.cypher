// Of the first relationships of a type that leave a label: how many they are, and how many reach another label.
MATCH (:{{start}})-[:{{relationship}}]->(other)
WITH other LIMIT $sample
RETURN count(*) AS seen, count(CASE WHEN other:{{end}} THEN 1 END) AS reaching
