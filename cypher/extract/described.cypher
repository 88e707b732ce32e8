// Some nodes as columns.
{{given}}
RETURN [node IN chunk | node[$key]] AS keys, [node IN chunk | elementId(node)] AS elements{{values}}
