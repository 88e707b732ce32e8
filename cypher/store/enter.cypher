// A run goes on to its next stage, unless it is being deleted. The first SET takes the lock.
MATCH (run:FairBicliqueRun {id: $run})
SET run.seenAt = datetime()
WITH run WHERE run.status IN ['running', 'finished']
SET run += $properties, run.stage = $stage
RETURN run.id AS run
