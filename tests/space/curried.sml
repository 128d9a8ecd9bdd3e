(* value: 2001000. A partial application does not keep an argument that the body never uses. *)
fun slow (k, m) = if m = 0 then k else 1 + slow (k, m - 1)
val step = fn (big : int list, k) => fn m => if m > 5 then size (Int.toString (slow (m, k))) else slow (k, m)
val maker = ref step
fun main _ =
  let val steps = List.tabulate (2000, fn k => !maker (List.tabulate (3000, fn i => i), k))
  in foldl (fn (f, sum) => sum + f 1) 0 steps end
