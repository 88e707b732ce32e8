UNWIND range(0, size($elements) - 1) AS row
WITH row, $elements[row] AS element
MATCH (node) WHERE elementId(node) = element
WITH row, node WHERE $label IN labels(node) AND node[$key] = $keys[row]
SET node += $rows[row]
RETURN count(node) AS written
