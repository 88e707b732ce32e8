// A label's nodes as columns, in a row for each chunk.
{{chunks}}
RETURN [node IN chunk | elementId(node)] AS elements,
       CASE WHEN $key IS NULL THEN [] ELSE [node IN chunk | node[$key]] END AS keys{{values}}
