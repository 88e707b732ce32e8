// The rows of a user's query. Stored results are no part of a graph.
CALL () {
{{query}}
}
WITH * WHERE upper:!(FairBiclique|FairBicliqueRun|FairBicliqueRequest|FairBicliqueAudit)
  AND lower:!(FairBiclique|FairBicliqueRun|FairBicliqueRequest|FairBicliqueAudit)
  AND upper IS NOT NULL AND lower IS NOT NULL
{{returned}}
