"""The audit of a rule: who is in no result, what the rule costs, and whether the groups' shares are chance."""
