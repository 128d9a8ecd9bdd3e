(* value: 3000. Each closure needs only the length of the list that was in scope when it was made. *)
fun summary k = let val big = List.tabulate (3000, fn i => i + k) val size = length big in fn () => size end
fun main _ = foldl (fn (f, most) => Int.max (f (), most)) 0 (List.tabulate (2000, summary))
