// Waits up to 20 seconds for the latest request with this name. If it is still running, send this again.
// Cypher has no way to sleep, so this keeps one processor of the server busy while it waits.
WITH 'teams' AS name, datetime.realtime() + duration('PT20S') AS deadline
MATCH (asked:FairBicliqueRequest {name: name})
WITH elementId(asked) AS element, deadline ORDER BY asked.seenAt DESC LIMIT 1
UNWIND range(1, 2000000000) AS turn
CALL (element, turn) {
  OPTIONAL MATCH (request:FairBicliqueRequest) WHERE elementId(request) = element AND turn > 0
  RETURN request
}
WITH request WHERE request IS NULL OR request.status IN ['finished', 'failed'] OR datetime.realtime() > deadline
WITH request LIMIT 1
OPTIONAL MATCH (request)-[:ANSWERED_BY]->(run:FairBicliqueRun)
RETURN request.status AS status, request.error AS error,
       run.id AS run, run.count AS count, run.complete AS complete, run.stored AS stored, run.best AS best;
