// From the count store: the label's nodes, and their relationships of the type, wherever those lead.
CALL () { MATCH (node:{{label}}) RETURN count(node) AS nodes }
CALL () { MATCH (:{{label}})-[edge:{{relationship}}]->() RETURN count(edge) AS outgoing }
CALL () { MATCH (:{{label}})<-[edge:{{relationship}}]-() RETURN count(edge) AS incoming }
RETURN nodes, outgoing + incoming AS edges
