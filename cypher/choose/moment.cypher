// The day and then the time in the value's own time zone, filled up to nanoseconds.
{{day}} + head([
  clock IN [
    reduce(rest = substring({{text}}, 11), zone IN ['Z', '+', '-', ' '] | head(split(rest, zone)))
  ] | 'T' + clock + substring('00:00:00.000000000', size(clock))
])
