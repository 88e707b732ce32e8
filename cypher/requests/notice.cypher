// Settles requests that nobody has seen: they wait for a busy service, or fail for want of one.
MATCH (request:FairBicliqueRequest) WHERE elementId(request) IN $elements
SET request.seenAt = coalesce(request.seenAt, datetime.realtime())
WITH request WHERE request.status IS NULL
SET request.status = CASE WHEN $error IS NULL THEN 'waiting' ELSE 'failed' END, request.error = $error
