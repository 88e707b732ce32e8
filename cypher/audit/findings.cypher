MATCH (:FairBicliqueRun {id: $run})<-[:OF_RUN]-(audit:FairBicliqueAudit)
WHERE audit.findings IS NOT NULL
RETURN audit.findings AS findings
