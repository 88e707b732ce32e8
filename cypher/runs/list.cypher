MATCH (run:FairBicliqueRun)
RETURN run {.*, silentSeconds: duration.inSeconds(run.seenAt, datetime()).milliseconds / 1000.0,
            isAnswer: EXISTS { (run)<-[:ANSWERED_BY]-() }} AS run
ORDER BY run.startedAt DESC
