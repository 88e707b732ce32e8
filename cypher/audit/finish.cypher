// Readers take an audit to be there only once it has its findings.
MATCH (:FairBicliqueRun {id: $run})<-[:OF_RUN]-(audit:FairBicliqueAudit)
SET audit += $properties
REMOVE audit.stored
