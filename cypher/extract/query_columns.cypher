// As columns, in a row for each chunk. The server holds them all at once.
WITH collect(upper) AS uppers, collect(lower) AS lowers,
     collect({{upper_group}}) AS upperGroups, collect({{lower_group}}) AS lowerGroups, collect({{scores}}) AS scores
UNWIND range(0, size(uppers) - 1, $fairbc_chunk) AS first
RETURN [node IN uppers[first..first + $fairbc_chunk] | elementId(node)] AS upper,
       [node IN lowers[first..first + $fairbc_chunk] | elementId(node)] AS lower,
       upperGroups[first..first + $fairbc_chunk] AS upper_group,
       lowerGroups[first..first + $fairbc_chunk] AS lower_group,
       scores[first..first + $fairbc_chunk] AS scores
