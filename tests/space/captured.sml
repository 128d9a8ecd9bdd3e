(* value: 1000007. The closure's other variable is needed after the walk, but its stream is not. *)
val later = ref (fn () => 0)
fun prepare (s, k, n) = later := (fn () => (later := (fn () => 0); nth (s, n) + k))
fun main n = (prepare (from 0, n mod 9 + 6, n); 0 + !later ())
