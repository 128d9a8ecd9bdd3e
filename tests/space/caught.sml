(* value: 1000001. What a handled exception carried is dead. *)
exception Found of state ref
fun search (k, s) = if k = 0 then raise Found s else 1 + search (k - 1, s)
fun main n = search (n mod 7, from 0) handle Found s => 1 + nth (s, n)
