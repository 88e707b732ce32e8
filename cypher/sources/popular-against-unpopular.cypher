// An example for --cypher: recommended films, as "popular" if they have $ratings ratings or more.
// Give that number as --param ratings=150.
MATCH (user:User)-[:RECOMMENDED]->(film:Movie)
RETURN user AS upper,
       film AS lower,
       CASE WHEN COUNT { (film)<-[:RATED]-() } >= $ratings THEN 'popular' ELSE 'unpopular' END AS lower_group
