(* Walks n cells along a memoised stream, whose head was used before the walk. *)
datatype cell = Cons of int * state ref
and state = Done of cell | Todo of unit -> cell

fun force (s : state ref) : cell =
  case !s of Done c => c | Todo f => let val c = f () in s := Done c; c end
fun from (n : int) : state ref = ref (Todo (fn () => Cons (n, from (n + 1))))
fun nth (s : state ref, k : int) : int =
  case force s of Cons (x, rest) => if k = 0 then x else nth (rest, k - 1)

fun main (n : int) : int = let val s = from 0 in nth (s, 0) + nth (s, n) end
