// Those of these runs that a request made, that answer none, and that no open request can still take for its answer.
MATCH (run:FairBicliqueRun {byRequest: true}) WHERE run.id IN $runs
  AND (run.status <> 'finished' OR NOT EXISTS {
    MATCH (request:FairBicliqueRequest) WHERE run.id IN request.attempts
      AND (request.status IN ['waiting', 'running'] OR (request)-[:ANSWERED_BY]->(run))
  })
RETURN run.id AS run
