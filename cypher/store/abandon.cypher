MATCH (run:FairBicliqueRun {id: $run})
SET run.status = CASE run.status WHEN 'running' THEN $status ELSE run.status END
