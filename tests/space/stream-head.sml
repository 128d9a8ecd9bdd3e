(* value: 2000002. The head is used, and then walked away from. *)
fun map f s = ref (Todo (fn () => case force s of Cons (x, rest) => Cons (f x, map f rest)))
fun main n = let val s = map (fn x => 2 * x) (from 0) in nth (s, 1) + nth (s, n) end
