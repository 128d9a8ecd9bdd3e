(* value: 12000. Each call's argument is dead during the next call. *)
fun count s = if s = "" then 0 else 1 + count (String.extract (s, 1, NONE))
fun main _ = count (CharVector.tabulate (12000, fn _ => #"a"))
