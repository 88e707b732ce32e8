MATCH (b:FairBiclique {runId: '{{run}}'}) WHERE b.rank <= 3
MATCH path = (b)-[:HAS_UPPER|HAS_LOWER]->() RETURN path;
