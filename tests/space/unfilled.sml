(* value: 40. A vector that is being filled keeps nothing through the slots that it has yet to write. *)
val source = ref (from 0)
fun skip k = case force (!source) of Cons (x, rest) => (source := rest; if k = 0 then [x] else skip (k - 1))
fun main n = (ignore (skip n); Vector.length (Vector.tabulate (40, fn _ => skip (n div 30))))
