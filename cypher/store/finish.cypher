// A run is finished only if all of it is there: a member may have been deleted after its links were written.
MATCH (run:FairBicliqueRun {id: $run})
CALL (run) {
  MATCH (run)<-[:IN_RUN]-(biclique)
  RETURN sum(COUNT { (biclique)-[:HAS_UPPER|HAS_LOWER]->() }) AS links
}
WITH run WHERE links = $links
SET run.status = 'finished', run.finishedAt = datetime(), run.writeSeconds = $seconds,
    run.name = coalesce(run.forName, run.name)
REMOVE run.forName, run.stage
RETURN properties(run) AS run
