// Links a finished run, if the claim still holds. A repeat changes nothing.
// Whoever makes a request can also set its attempts, so only a run that a request made counts.
MATCH (request:FairBicliqueRequest) WHERE elementId(request) = $element
SET request.seenAt = request.seenAt
WITH request WHERE request.status IN ['running', 'finished'] AND request.attempts[-1] = $run
MATCH (run:FairBicliqueRun {status: 'finished', byRequest: true}) WHERE run.id IN request.attempts
WITH request, run ORDER BY run.finishedAt LIMIT 1
MERGE (request)-[:ANSWERED_BY]->(run)
SET request.status = 'finished', request.finishedAt = datetime.realtime()
RETURN run.id AS run
