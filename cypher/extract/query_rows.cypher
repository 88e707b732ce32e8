// As they come, in a row for each edge. This is slower, but the server holds none of them.
RETURN elementId(upper) AS upper, elementId(lower) AS lower,
       {{upper_group}} AS upper_group, {{lower_group}} AS lower_group, {{scores}} AS scores
