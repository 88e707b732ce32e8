// The relationships of this type between these labels that are not ours. A search reads both directions.
MATCH (:{{user}})-[link:{{relationship}}]-(:{{item}})
WHERE coalesce(link.createdBy <> $creator, true)
RETURN count(DISTINCT link) AS others
