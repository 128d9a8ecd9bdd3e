(* Counts a string's suffixes by a recursion n deep. Each is dead during the call on the next. *)
fun count (s : string) : int = if s = "" then 0 else 1 + count (String.extract (s, 1, NONE))
fun main (n : int) : int = count (CharVector.tabulate (n, fn _ => #"a"))
