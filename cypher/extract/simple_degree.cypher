// Each node with its number of relationships, which the server counts without visiting the neighbours.
WITH node, COUNT { (node){{tail}}-[:{{relationship}}]-{{head}}() } AS degree
