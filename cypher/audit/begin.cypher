// The audit of a finished run, as yet with no vertex.
MATCH (run:FairBicliqueRun {id: $run, status: 'finished'})
MERGE (audit:FairBicliqueAudit {runId: $run})-[:OF_RUN]->(run)
ON CREATE SET audit.stored = 0
RETURN audit.stored AS stored
