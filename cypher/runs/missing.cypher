// The absent edges of the results of some ranks, as columns.
UNWIND $ranks AS rank
MATCH (biclique:FairBiclique {id: $run + ':' + toString(rank)})
WITH rank, properties(biclique) AS own ORDER BY rank
RETURN collect(coalesce(own.missingUpper, [])) AS upper, collect(coalesce(own.missingLower, [])) AS lower
