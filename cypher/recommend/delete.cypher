// Our own earlier recommendations between these labels. The count of the others is for a warning.
MATCH (:{{user}})-[link:{{relationship}}]->(:{{item}})
WITH link, coalesce(link.createdBy = $creator, false) AS ours
FOREACH (_ IN CASE WHEN ours THEN [1] ELSE [] END | DELETE link)
RETURN count(CASE WHEN ours THEN 1 END) AS deleted, count(CASE WHEN NOT ours THEN 1 END) AS others
