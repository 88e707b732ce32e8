// The run whose name another takes. From now on it is only waiting to be deleted.
MATCH (run:FairBicliqueRun {id: $run})
MATCH (old:FairBicliqueRun {name: run.forName})
SET old.forName = old.name, old.status = 'interrupted'
REMOVE old.name, old.stage
