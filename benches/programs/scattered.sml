(* Each of n phases fills 32 MB with arrays of a size of its own, and keeps one in 100. The first
   has the most live: a million arrays of 40 bytes, and a vector of them. *)
fun phase (width : int) : int array vector =
  let val all = Vector.tabulate (4000000 div width, fn i => Array.array (width, i))
  in Vector.tabulate (Vector.length all div 100, fn i => Vector.sub (all, 100 * i)) end

fun main (n : int) : int =
  foldl (fn (kept, sum) => sum + Vector.length kept) 0 (List.tabulate (n, fn k => phase (4 + 2 * k)))
