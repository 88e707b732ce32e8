// The requests that no living service is at work on, the oldest first.
MATCH (request:FairBicliqueRequest)
WHERE coalesce(request.status, 'waiting') = 'waiting'
   OR (request.status = 'running' AND request.aliveAt < datetime.realtime() - duration({seconds: $lease}))
RETURN elementId(request) AS element, toStringOrNull(coalesce(request.graph, 'default')) AS graph,
       request.status AS status
ORDER BY request.seenAt
