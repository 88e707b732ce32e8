// Part of a result that is too large to delete in one transaction.
MATCH (:FairBicliqueRun {id: $run})<-[:IN_RUN]-(biclique:FairBiclique)
WITH biclique LIMIT $most
WITH biclique WHERE COUNT { (biclique)--() } > $links
MATCH (biclique)-[link WHERE type(link) <> 'IN_RUN']-()
WITH link LIMIT $links
DELETE link
