// An example for --cypher: recommended films, as "old" if they came out before $year and else as "new".
// Give the year as --param year=1990. It is read from a title such as "Toy Story (1995)".
// A film whose title has no year is in no group, so add --missing drop if there is one.
MATCH (user:User)-[:RECOMMENDED]->(film:Movie)
WITH user, film, trim(film.title) AS title
WITH user, film, CASE WHEN title =~ '.*[(][0-9]{4}[)]' THEN toInteger(left(right(title, 5), 4)) END AS year
RETURN user AS upper,
       film AS lower,
       CASE WHEN year < $year THEN 'old' WHEN year >= $year THEN 'new' END AS lower_group
