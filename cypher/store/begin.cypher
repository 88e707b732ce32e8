MERGE (run:FairBicliqueRun {id: $run})
ON CREATE SET run += $properties, run.status = 'running', run.stored = 0, run.startedAt = datetime() - duration({seconds: $elapsed})
