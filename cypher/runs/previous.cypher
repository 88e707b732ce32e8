// The run that finished last before this one.
MATCH (run:FairBicliqueRun {id: $run})
MATCH (earlier:FairBicliqueRun {status: 'finished'})
WHERE earlier.finishedAt < run.finishedAt
RETURN earlier.id AS id ORDER BY earlier.finishedAt DESC LIMIT 1
