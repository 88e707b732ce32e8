// The first SET locks the node, so that of two services only one finds it still open.
MATCH (request:FairBicliqueRequest) WHERE elementId(request) = $element
SET request.seenAt = coalesce(request.seenAt, datetime.realtime())
WITH request
WHERE toStringOrNull(coalesce(request.graph, 'default')) = $graph AND (
  coalesce(request.status, 'waiting') = 'waiting'
  OR (request.status = 'running' AND request.aliveAt < datetime.realtime() - duration({seconds: $lease}))
)
SET request.status = 'running', request.aliveAt = datetime.realtime(),
    request.attempts = CASE WHEN request.attempts IS :: LIST<STRING> NOT NULL THEN request.attempts ELSE [] END + $run
RETURN properties(request) AS request
