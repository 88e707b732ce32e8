// As they come, in a row for each edge. This is slower, but the server holds none of them.
RETURN elementId(upper) AS upper, elementId(lower) AS lower,
       coalesce({{upper_group}}, $fairbc_no_upper_group) AS upper_group,
       coalesce({{lower_group}}, $fairbc_no_lower_group) AS lower_group, {{score}} AS scores
