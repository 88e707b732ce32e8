// Ends a claim with no answer: the request fails, or with no error waits for another service.
MATCH (request:FairBicliqueRequest) WHERE elementId(request) = $element
SET request.seenAt = request.seenAt
WITH request WHERE request.status = 'running' AND request.attempts[-1] = $run
SET request.status = CASE WHEN $error IS NULL THEN 'waiting' ELSE 'failed' END, request.error = $error,
    request.finishedAt = CASE WHEN $error IS NOT NULL THEN datetime.realtime() END
