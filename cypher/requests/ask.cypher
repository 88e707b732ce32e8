// Asks a running `fairbc serve` for a run. Change the rule and the name.
CREATE (:FairBicliqueRequest {graph: 'default', alpha: 4, beta: 2, delta: 1, name: 'teams'});
