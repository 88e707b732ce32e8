// The same columns, in a row for each edge. This is slower, but the server holds none of them.
RETURN [elementId(upper)] AS upper, [elementId(lower)] AS lower,
       [each IN [{{upper_group}}] WHERE each IS NOT NULL] AS upper_group,
       [each IN [{{lower_group}}] WHERE each IS NOT NULL] AS lower_group,
       [each IN [{{scores}}] WHERE each IS NOT NULL] AS scores
