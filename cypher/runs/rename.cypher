// The first SET takes the lock, as a run that is being replaced or deleted must not get a name again.
MATCH (run:FairBicliqueRun {id: $run})
SET run.id = run.id
WITH run WHERE run.status = 'finished'
SET run.name = $name
