MATCH (run:FairBicliqueRun)
RETURN run {.*, silentSeconds: duration.inSeconds(run.seenAt, datetime()).milliseconds / 1000.0} AS run
ORDER BY run.startedAt DESC
