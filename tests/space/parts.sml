(* value: 2000001. A part that has begun does not keep what it captured. *)
fun both (s, t, n) = op+ (ForkJoin.par (fn () => nth (s, n), fn () => nth (t, n)))
fun main n = both (from 0, from 1, n)
