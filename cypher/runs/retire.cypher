// A run that is being deleted must not look finished, nor take more results.
MATCH (run:FairBicliqueRun {id: $run})
SET run.status = 'interrupted'
RETURN COUNT { (run)<-[:IN_RUN]-() } AS results
