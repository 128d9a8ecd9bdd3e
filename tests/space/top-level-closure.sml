(* value: 3000000. Only a closure in a ref names each table. One is dropped, and the other is not. *)
val dropped = from 0
val kept = List.tabulate (1000, fn i => 2000)
val actions = ref [fn n => nth (dropped, n), fn _ => foldl op+ 0 kept]
fun run (n, sum) = case !actions of [] => sum | f :: rest => (actions := rest; run (n, sum + f n))
fun main n = run (n, 0)
