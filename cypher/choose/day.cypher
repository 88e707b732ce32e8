// The day of a date, of a moment or of text that spells one, as text that sorts in order of time.
CASE WHEN toStringOrNull({{value}}) =~ '[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?' THEN left(toStringOrNull({{value}}), 10) END
