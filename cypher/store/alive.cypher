MATCH (run:FairBicliqueRun {id: $run})
SET run.seenAt = datetime()
