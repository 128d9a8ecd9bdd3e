(* value: 1000000. An old cell of a mutable queue, once dead, does not keep all that followed it. *)
datatype node = Node of int * node option ref
val ballast = List.tabulate (100000, fn i => i)
fun turn (k, Node (x, next)) =
  if k = 0 then x else let val fresh = Node (x + 1, ref NONE) in next := SOME fresh; turn (k - 1, fresh) end
fun main n = turn (n, Node (0, ref NONE)) + hd ballast
