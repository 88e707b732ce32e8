MATCH (run:FairBicliqueRun {id: $run})
DETACH DELETE run
