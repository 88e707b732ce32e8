MERGE (run:FairBicliqueRun {id: $run})
ON CREATE SET run += $properties, run.status = 'running', run.stage = $stage, run.stored = 0,
              run.startedAt = datetime(), run.seenAt = datetime()
