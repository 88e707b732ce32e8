// Our own earlier recommendations between these labels.
MATCH (:{{user}})-[link:{{relationship}} {createdBy: $creator}]->(:{{item}})
DELETE link
RETURN count(*) AS deleted
