(* value: 5000. A loop does not keep the first value of its variable, nor a tail call its caller's. *)
fun even (k, big) = if k = 0 then length big else odd (k - 1, List.tabulate (5000, fn i => i + hd big mod 2))
and odd (k, big) = even (k, rev big)
fun main n = let val s = from 0 in nth (s, 0) + nth (s, n) - n + even (400, [0]) end
