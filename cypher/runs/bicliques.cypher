// The results of some ranks, as columns. One without a score gives NaN, as collect() skips nulls.
UNWIND range($first, $last) AS rank
MATCH (biclique:FairBiclique {id: $run + ':' + toString(rank)})
WITH rank, biclique ORDER BY rank
RETURN collect(rank) AS rank, collect(biclique.upperSize) AS upper, collect(biclique.lowerSize) AS lower,
       collect(biclique.family) AS family, collect(biclique.familySize) AS familySize,
       collect(coalesce(biclique.score, 0.0 / 0.0)) AS score,
       collect(coalesce(biclique.missingUpper, [])) AS missingUpper,
       collect(coalesce(biclique.missingLower, [])) AS missingLower
