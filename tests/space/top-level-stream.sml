(* value: 2000001. A function names each stream, but is not called again. *)
val evens = from 0
val odds = from 1
fun first n = if n < 0 then 1 + first (n + 1) else nth (evens, n)
fun second n = if n < 0 then 1 + second (n + 1) else nth (odds, n)
fun main n = first n + second n
