UNWIND range(0, size($ranks) - 1) AS row
WITH row, $users[row] AS element
MATCH (user) WHERE elementId(user) = element
WITH row, user, $items[row] AS element
MATCH (item) WHERE elementId(item) = element
CREATE (user)-[:{{relationship}} {rank: $ranks[row], score: $scores[row], createdBy: $creator}]->(item)
RETURN count(*) AS written
