// A sign of life. It returns the claims that still hold.
UNWIND $claims AS claim
MATCH (request:FairBicliqueRequest) WHERE elementId(request) = claim.element
SET request.seenAt = request.seenAt
WITH request, claim WHERE request.status = 'running' AND request.attempts[-1] = claim.run
SET request.aliveAt = datetime.realtime()
RETURN claim.run AS run
