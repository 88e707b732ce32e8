// At most $links of an audit's links, and with the last of them the audit.
MATCH (:FairBicliqueRun {id: $run})<-[:OF_RUN]-(audit:FairBicliqueAudit)
REMOVE audit.findings
WITH audit, COLLECT { MATCH (audit)-[link:AUDITED]->() RETURN link LIMIT $links } AS links
FOREACH (link IN links | DELETE link)
FOREACH (done IN CASE WHEN size(links) < $links THEN [audit] ELSE [] END | DETACH DELETE done)
RETURN count(*) AS found
