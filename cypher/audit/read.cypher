// A row for each vertex of one side, so that the server holds none of them back.
MATCH (:FairBicliqueRun {id: $run})<-[:OF_RUN]-(:FairBicliqueAudit)-[link:AUDITED {side: $side}]->(node)
RETURN coalesce(node[$key], elementId(node)) AS id,
       head([name IN $names WHERE node[name] IS NOT NULL | toStringOrNull(node[name])]) AS name,
       link.group AS group, link.results AS results, link.bestEdges AS bestEdges, link.proven AS proven
