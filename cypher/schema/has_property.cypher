RETURN EXISTS { MATCH (node:{{label}}) WHERE node[$property] IS NOT NULL } AS found
