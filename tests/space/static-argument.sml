(* value: 1000000. A function that a recursion passes along unchanged is dead in its last call. *)
fun deep (f, 0, n) = (case f () of s => nth (s, n) + n mod 2)
  | deep (f, k, n) = 1 + deep (f, k - 1, n) - 1
fun main n = let val s = from 0 in deep (fn () => s, 10, n) end
