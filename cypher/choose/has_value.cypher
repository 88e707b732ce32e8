coalesce(NOT trim({{text}}) IN $noValue, {{value}} IS NOT NULL)
