// How the relationships between two labels fare under one condition, and how many meet them all.
MATCH (:{{label}}){{tail}}-[edge:{{relationship}}]-{{head}}(:{{other}})
WITH edge, {{has_value}} AS valued
WITH edge, valued, CASE WHEN valued AND {{unfit}} THEN {{value}} END AS unfit
RETURN count(*) AS edges, count(CASE WHEN valued THEN 1 END) AS valued,
       count(unfit) AS unfit, min(unfit) AS example, collect(DISTINCT {{match}}) AS matches,
       count(CASE WHEN {{test}} THEN 1 END) AS met, count(CASE WHEN {{all_tests}} THEN 1 END) AS kept
