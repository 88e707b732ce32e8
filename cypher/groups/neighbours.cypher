[({{node}})-[:{{relationship}}]-(other:{{label}}) | other.{{name}}]
