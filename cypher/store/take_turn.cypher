// Bicliques overlap, so two writers would deadlock on their members. Each first locks every run that is
// being stored, in one order, until its transaction ends.
MATCH (run:FairBicliqueRun)
WHERE (run.status = 'running' AND coalesce(run.stage, 'storing') = 'storing') OR run.id = $run
WITH run ORDER BY run.id
SET run.id = run.id
WITH run WHERE run.id = $run AND run.status IN ['running', 'finished']
RETURN run.stored AS stored
