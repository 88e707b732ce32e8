// Whole results, with at most $links links between them.
MATCH (:FairBicliqueRun {id: $run})<-[:IN_RUN]-(biclique:FairBiclique)
WITH biclique LIMIT $most
WITH collect(biclique) AS bicliques, max(COUNT { (biclique)--() }) AS widest
WITH bicliques[..$links / widest] AS doomed, size(bicliques) AS seen
FOREACH (biclique IN doomed | DETACH DELETE biclique)
RETURN seen, coalesce(size(doomed), 0) AS deleted
