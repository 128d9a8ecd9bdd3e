(* value: 1000001. Functions that are merged into one loop do not keep each other's arguments. *)
fun start (s, n) = if n < 0 then start (s, ~n) else walk (n, force s, 0)
and walk (0, Cons (x, _), laps) = if laps > 5 then start (from 0, x) else finish (x, 1)
  | walk (k, Cons (_, rest), laps) = step (rest, k - 1, laps)
and step (s, k, laps) = walk (k, force s, laps)
and finish (x, extra) = if x < 0 then walk (x, force (from 1), 1) else x + extra
fun main n = start (from 0, n)
