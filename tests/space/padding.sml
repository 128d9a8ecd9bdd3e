(* value: 1002000. A ref takes a cell of two words, and keeps nothing through the spare one. *)
fun pin refs = let val r = ref "a" in r :: r :: refs end
fun walk (s, 0, refs) = nth (s, 0) + foldl (fn (r, sum) => sum + size (!r)) 0 refs
  | walk (s, k, refs) =
      case force s of Cons (_, rest) => walk (rest, k - 1, if k mod 1000 = 0 then pin refs else refs)
fun main n = walk (from 0, n, [])
