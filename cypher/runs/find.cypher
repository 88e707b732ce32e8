// The run with this id or name, or the one that finished last.
MATCH (run:FairBicliqueRun)
WHERE $run IN [run.id, run.name] OR ($run = 'latest' AND run.status = 'finished')
RETURN run {.*, silentSeconds: duration.inSeconds(run.seenAt, datetime()).milliseconds / 1000.0,
            isAnswer: EXISTS { (run)<-[:ANSWERED_BY]-() }} AS run
ORDER BY run.finishedAt DESC LIMIT 1
