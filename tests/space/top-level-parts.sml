(* value: 2000001. Nor does the fork keep a top-level value that only its stolen part names. *)
val s = from 0
val t = from 1
fun left n = if n < 0 then 1 + left (n + 1) else nth (s, n)
fun right n = if n < 0 then 1 + right (n + 1) else nth (t, n)
fun main n = op+ (ForkJoin.par (fn () => left n, fn () => right n))
