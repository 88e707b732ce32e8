// The day of a date, of a moment or of text that spells one, as text that sorts in order of time.
CASE WHEN {{text}} =~ '[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?' THEN left({{text}}, 10) END
