MATCH (upper:{{upper}})-[:{{relationship}}]-{{head}}(lower:{{lower}})
RETURN upper, lower, {{groups}} AS {{node}}_group
