CALL (row, upper, lower) {
  MATCH (upper)-[edge:{{relationship}}]-{{head}}(lower)
  SET edge += $rows[row]
}
