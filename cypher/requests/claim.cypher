// The first SET locks the node, so that of two services only one finds it still open.
MATCH (request:FairBicliqueRequest) WHERE elementId(request) = $element
SET request.seenAt = coalesce(request.seenAt, datetime.realtime())
WITH request
WHERE coalesce(request.graph, 'default') = $graph AND (
  coalesce(request.status, 'waiting') = 'waiting'
  OR (request.status = 'running' AND request.aliveAt < datetime.realtime() - duration({seconds: $lease}))
)
SET request.status = 'running', request.aliveAt = datetime.realtime(),
    request.attempts = coalesce(request.attempts, []) + $run
RETURN properties(request) AS request
