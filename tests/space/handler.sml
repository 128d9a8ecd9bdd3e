(* value: 1500. The vector is dead in the call, and the handler does not need it either. *)
fun go 0 = 0
  | go k =
      let val big = Vector.tabulate (10000, fn i => i + k)
      in (Vector.sub (big, k) - 2 * k + 1 + go (k - 1)) handle Subscript => k end
fun main _ = go 1500
