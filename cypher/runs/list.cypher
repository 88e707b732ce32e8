MATCH (run:FairBicliqueRun)
RETURN properties(run) AS run ORDER BY run.startedAt DESC
